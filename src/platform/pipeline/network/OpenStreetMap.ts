import { Predicate } from "effect"

type Properties = Readonly<Record<string, unknown>>

const OVERHEAD = ["line", "minor_line"]
const CABLES = ["cable", "minor_cable", "underground_cable"]
const SUBSTATIONS = ["substation", "sub_station", "station"]

// A `power` value in none of these lists is not an OpenStreetMap tag but the user's own column, such as a rating in MW.
const EQUIPMENT =
  "tower pole portal terminal catenary_mast insulator connection transition switch switchgear transformer compensator converter inverter generator plant heliostat cable_distribution_cabinet".split(
    " ",
  )

/** ogr2ogr gathers most tags in one hstore string. */
const parseHstore = (text: string): Properties =>
  Object.fromEntries(
    [...text.matchAll(/"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"/g)].map(([, key = "", tag = ""]) => [
      key,
      tag.replace(/\\(.)/g, "$1"),
    ]),
  )

/** Brings the tags to the top, where osmtogeojson and ogr2ogr nest them. */
export const withTagsOf = (properties: Properties): Properties => {
  const { tags, other_tags } = properties
  return Predicate.isObject(tags) || Predicate.isString(other_tags)
    ? {
        ...(Predicate.isObject(tags) && tags),
        ...(Predicate.isString(other_tags) && parseHstore(other_tags)),
        ...properties,
      }
    : properties
}

export interface OsmFeature {
  readonly role: "line" | "substation" | "other"
  /** Our properties as its tags imply them. The feature's own properties take precedence. */
  readonly implied: Properties
}

/** Classifies a feature by its `power` tag, if it has one. */
export const osmFeatureOf = ({ power, location, name, ref, voltage }: Properties): OsmFeature | undefined => {
  const kind = Predicate.isString(power) ? power.toLowerCase() : ""
  if (SUBSTATIONS.includes(kind)) return { role: "substation", implied: { name: name ?? ref, voltage_class: voltage } }
  if (EQUIPMENT.includes(kind)) return { role: "other", implied: {} }
  if (!OVERHEAD.includes(kind) && !CABLES.includes(kind)) return undefined
  const place = Predicate.isString(location) ? location.toLowerCase() : ""
  const isBuried = CABLES.includes(kind)
    ? !["overhead", "overground", "outdoor"].includes(place)
    : place === "underground"
  const overhead = CABLES.includes(kind) ? "overhead_insulated" : "overhead_bare"
  return { role: "line", implied: { name: name ?? ref, conductor_type: isBuried ? "underground_cable" : overhead } }
}
