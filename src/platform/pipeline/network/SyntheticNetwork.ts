import { Array, Effect, Number, Random } from "effect"
import type { Affiliation, ConductorType, Line, Network, Position, Substation } from "./Network.ts"
import { type Town, type Valley, valleys } from "./Valleys.ts"

/** Kilometres east and north of the region's middle, and metres above the sea. */
interface Spot {
  readonly east: number
  readonly north: number
  readonly elevation: number
}
type Route = Array.NonEmptyReadonlyArray<Spot>

const middle = { longitude: 11.1, latitude: 46.1 }
const kmPerDegree = { longitude: 77.2, latitude: 111.2 }

const spotOf = ([, longitude, latitude, elevation]: Town): Spot => ({
  east: (longitude - middle.longitude) * kmPerDegree.longitude,
  north: (latitude - middle.latitude) * kmPerDegree.latitude,
  elevation,
})

const positionOf = ({ east, north }: Spot): Position => [
  Number.round(middle.longitude + east / kmPerDegree.longitude, 5),
  Number.round(middle.latitude + north / kmPerDegree.latitude, 5),
]

const headingOf = (from: Spot, to: Spot): number => Math.atan2(to.north - from.north, to.east - from.east)

const step = (from: Spot, heading: number, km: number, climbM: number): Spot => ({
  east: from.east + km * Math.cos(heading),
  north: from.north + km * Math.sin(heading),
  elevation: from.elevation + climbM,
})

/** Joins two spots with 2^`bends` spans, by pushing each midpoint a little aside. */
const meander = Effect.fnUntraced(function* (from: Spot, to: Spot, bends: number): Effect.fn.Return<Route> {
  if (bends === 0) return [from, to]
  const km = Math.hypot(to.east - from.east, to.north - from.north)
  const swerve = yield* Random.nextBetween(-0.3, 0.3)
  const halfway = step(from, headingOf(from, to) + swerve, km / 2, (to.elevation - from.elevation) / 2)
  const rest = yield* meander(halfway, to, bends - 1)
  return Array.appendAll(yield* meander(from, halfway, bends - 1), rest.slice(1))
})

const lineAlong = Effect.fnUntraced(function* (
  route: Route,
  conductor: ConductorType,
  affiliation: Affiliation,
): Effect.fn.Return<Line> {
  const [start, end] = [route[0], Array.lastNonEmpty(route)]
  // Forest thickens up the slopes.
  const density = Number.round((yield* Random.nextBetween(-10, 25)) + end.elevation / 80, 1)
  const isWooded = conductor !== "underground_cable" && density > 5
  return {
    ...affiliation,
    paths: [route.map(positionOf)],
    asset_id: null,
    conductor_type: conductor,
    length_m: null,
    is_vegetated_zone: isWooded,
    elevation_start_m: Math.round(start.elevation),
    elevation_end_m: Math.round(end.elevation),
    strike_tree_tier: !isWooded ? null : density > 28 ? "high" : density > 16 ? "mid" : "low",
    strike_tree_multiplier: isWooded ? Number.round(1 + density / 40, 2) : null,
    strike_density_per_km: isWooded ? density : null,
  }
})

/** A lateral that climbs away from `from` and forks into shorter ones. */
const lateral = Effect.fnUntraced(function* (
  from: Spot,
  heading: number,
  km: number,
  affiliation: Affiliation,
): Effect.fn.Return<ReadonlyArray<Line>> {
  const end = step(from, heading, km, km * 110)
  const conductor = (yield* Random.next) < 0.25 ? "overhead_insulated" : "overhead_bare"
  const lines = [yield* lineAlong(yield* meander(from, end, 2), conductor, affiliation)]
  for (const [fork, side] of [-1, 1].entries()) {
    if (km < 1.1 || (yield* Random.next) < 0.3) continue
    const turn = side * (yield* Random.nextBetween(0.3, 0.9))
    const named = { ...affiliation, line_name: `${affiliation.line_name}.${fork + 1}` }
    lines.push(...(yield* lateral(end, heading + turn, km * (yield* Random.nextBetween(0.45, 0.75)), named)))
  }
  return lines
})

const affiliationOf = (valley: Valley, feeder: string, [municipality]: Town, lineName: string): Affiliation => ({
  line_name: lineName,
  feeder_id: feeder,
  parent_substation_name: `CP ${valley.towns[0][0]}`,
  operational_unit: valley.unit,
  municipality,
})

/** The trunk between two neighbouring towns, with laterals up both sides of the valley. */
const feederBetween = Effect.fnUntraced(function* (
  valley: Valley,
  feeder: string,
  [from, to]: readonly [Town, Town],
): Effect.fn.Return<ReadonlyArray<Line>> {
  const trunk = yield* meander(spotOf(from), spotOf(to), 5)
  const lines: Array<Line> = []
  for (const [index, section] of Array.chunksOf(trunk.slice(0, -1), 4).entries()) {
    const town = index < 4 ? from : to
    const end = trunk[(index + 1) * 4] ?? spotOf(to)
    const trunkLine = affiliationOf(valley, feeder, town, `${from[0]} - ${to[0]}`)
    lines.push(yield* lineAlong(Array.append(section, end), "overhead_bare", trunkLine))

    const across = (index % 2 === 0 ? 1 : -1) * (yield* Random.nextBetween(1.1, 2))
    const km = yield* Random.nextBetween(0.6, 2.4)
    const branch = affiliationOf(valley, feeder, town, `${feeder} ${town[0]} ${index + 1}`)
    lines.push(...(yield* lateral(Array.lastNonEmpty(section), headingOf(section[0], end) + across, km, branch)))
  }
  return lines
})

const substationAt = (spot: Spot, name: string, kind: "HV/MV" | "MV/LV", affiliation: Affiliation): Substation => ({
  ...affiliation,
  position: positionOf(spot),
  asset_id: `synthetic:${name}`,
  name,
  label_id: null,
  label: name,
  voltage_class: kind,
})

/** A town's substation, the cables that leave it, and the open ring that joins their ends. */
const townGrid = Effect.fnUntraced(function* (valley: Valley, town: Town): Effect.fn.Return<Network> {
  const [name] = town
  const centre = spotOf(town)
  const isPrimary = valleys.some(({ towns }) => towns[0] === town)
  const named = (lineName: string): Affiliation => affiliationOf(valley, `${valley.code}-00`, town, lineName)
  const spokes = isPrimary ? 7 : 4
  const ends = yield* Effect.forEach(Array.range(1, spokes), (spoke) =>
    Effect.map(Effect.all([Random.next, Random.nextBetween(0.6, 1.2)]), ([turn, km]) =>
      step(centre, (2 * Math.PI * (spoke + 0.7 * turn)) / spokes, isPrimary ? 1.6 * km : km, 10),
    ),
  )
  const cable = (from: Spot, to: Spot, lineName: string): Effect.Effect<Line> =>
    Effect.flatMap(meander(from, to, 2), (route) => lineAlong(route, "underground_cable", named(lineName)))
  const radials = yield* Effect.forEach(ends, (end, index) => cable(centre, end, `${name} cable ${index + 1}`))
  const ring = yield* Effect.forEach(Array.zip(ends, ends.slice(1)), ([from, to]) => cable(from, to, `${name} ring`))
  const substation = substationAt(
    centre,
    `${isPrimary ? "CP" : "CS"} ${name}`,
    isPrimary ? "HV/MV" : "MV/LV",
    named(`${name} ring`),
  )
  return { lines: [...radials, ...ring], substations: [substation] }
})

/** An invented mountain grid, the same on every call. */
export const syntheticNetwork: Effect.Effect<Network> = Effect.gen(function* () {
  const feeders = yield* Effect.forEach(valleys, (valley) =>
    Effect.forEach(Array.zip(valley.towns, valley.towns.slice(1)), (stretch, index) =>
      feederBetween(valley, `${valley.code}-0${index + 1}`, stretch),
    ),
  )
  const towns = Array.dedupeWith(
    valleys.flatMap((valley) => valley.towns.map((town) => ({ valley, town }))),
    (one, other) => one.town === other.town,
  )
  const grids = yield* Effect.forEach(towns, ({ valley, town }) => townGrid(valley, town))
  return {
    lines: [...feeders.flat(2), ...grids.flatMap((grid) => grid.lines)],
    substations: grids.flatMap((grid) => grid.substations),
  }
}).pipe(Random.withSeed("valleys"))
