import { Predicate, Record } from "effect"
import { levelOf, ownersOf, type Rule, userColumnsOf } from "../../governance/Rule.ts"
import type { Stored } from "../Store.ts"

export interface Publication {
  /** Where callers reach this service, without a slash at the end. */
  readonly url: string
  readonly catalogUri: string
  readonly title: string
  readonly dataspaceNamespace: string
}

const ODRL = "http://www.w3.org/ns/odrl/2/"
const AUTHORITY = "http://publications.europa.eu/resource/authority"

const ACCESS_RIGHTS = { open: "PUBLIC", internal: "RESTRICTED", restricted: "NON_PUBLIC", secret: "NON_PUBLIC" }

/** The JSON-LD context is inline, so that a reader need not fetch it. */
const contextOf = ({ dataspaceNamespace }: Publication): object => ({
  dcat: "http://www.w3.org/ns/dcat#",
  dct: "http://purl.org/dc/terms/",
  foaf: "http://xmlns.com/foaf/0.1/",
  odrl: ODRL,
  prov: "http://www.w3.org/ns/prov#",
  rdfs: "http://www.w3.org/2000/01/rdf-schema#",
  xsd: "http://www.w3.org/2001/XMLSchema#",
  ds: dataspaceNamespace,
})

type Maybe<A> = A | null | undefined

const node = (fields: Readonly<Record<string, unknown>>): object => Record.filter(fields, Predicate.isNotNullish)
const link = (uri: Maybe<string>): object | undefined => (uri ? { "@id": uri } : undefined)
const links = (uris: Maybe<ReadonlyArray<string>>): ReadonlyArray<object> => (uris ?? []).map((uri) => ({ "@id": uri }))
const typed = (value: Maybe<string>, type: string): object | undefined =>
  value ? { "@value": value, "@type": type } : undefined
const statement = (type: string, text: Maybe<string>): object | undefined =>
  text ? { "@type": type, "rdfs:label": text } : undefined

const isUri = (text: string): boolean => /^(https?|urn):\S+$/.test(text)

/** A licence is a URI, an SPDX id or free text. */
const licenceOf = (given: Maybe<string>): object | undefined =>
  given && isUri(given)
    ? link(given)
    : given && /^[A-Z][A-Za-z\d]*(-[\w.]+)+$|^MIT$/.test(given)
      ? link(`https://spdx.org/licenses/${given}`)
      : statement("dct:LicenseDocument", given)

const constraint = (left: string, operator: string, right: unknown): object => ({
  "@type": "odrl:Constraint",
  "odrl:leftOperand": link(left),
  "odrl:operator": link(operator),
  "odrl:rightOperand": right,
})

const constraintsOf = (rule: Rule): ReadonlyArray<object> => {
  const { contract_required, consent_required, purpose } = rule.dataspace ?? {}
  const needsContract = levelOf(rule) === "restricted" || contract_required || rule.access_requirements === "contract"
  return [
    levelOf(rule) !== "open" && constraint("ds:accessScope", "odrl:eq", "dataspaces.query"),
    needsContract && constraint("ds:contractRequired", "odrl:eq", "true"),
    (consent_required || userColumnsOf(rule).length > 0) && constraint("ds:consentStatus", "odrl:eq", "active"),
    purpose?.length && constraint("odrl:purpose", "odrl:isAnyOf", purpose),
  ].filter(Predicate.isObject)
}

const datasetNode = (
  { id, rule, created, updated }: Stored,
  listed: ReadonlySet<string>,
  publication: Publication,
): object => {
  const uriOf = (name: string): string => `${publication.url}/catalogue/${encodeURIComponent(name)}`
  const [uri, level, dcat] = [uriOf(id), levelOf(rule), rule.dcat ?? {}]
  const publisher = dcat.publisher_uri ?? publication.catalogUri
  const action = rule.dataspace?.odrl_action ?? "use"
  const offer = {
    "@id": `${uri}#offer`,
    "@type": "odrl:Offer",
    "odrl:assigner": link(publisher),
    "odrl:permission": [
      {
        "@type": "odrl:Permission",
        "odrl:target": link(uri),
        "odrl:action": link(action.includes(":") ? action : `odrl:${action}`),
        "odrl:constraint": constraintsOf(rule),
      },
    ],
  }
  const distribution = node({
    "@id": `${uri}#rows`,
    "@type": "dcat:Distribution",
    "dcat:accessURL": link(`${publication.url}/query`),
    "dcat:downloadURL": level === "open" ? link(`${uri}/rows`) : undefined,
    "dcat:mediaType": link("http://www.iana.org/assignments/media-types/application/json"),
    "dct:format": link(`${AUTHORITY}/file-type/JSON`),
    "dct:conformsTo": link(`${uri}/schema`),
    "dct:license": licenceOf(rule.license),
    "dct:rights": statement("dct:RightsStatement", rule.attribution),
    "odrl:hasPolicy": offer,
  })
  return node({
    "@id": uri,
    "@type": "dcat:Dataset",
    "dct:identifier": id,
    "dct:title": rule.title || id,
    "dct:description": rule.description || rule.title || id,
    "dct:publisher": { "@id": publisher, "@type": "foaf:Agent", "foaf:name": dcat.publisher_uri ?? publication.title },
    "dct:rightsHolder": ownersOf(rule).map((name) => ({ "@type": "foaf:Agent", "foaf:name": name })),
    "dct:accessRights": link(`${AUTHORITY}/access-right/${ACCESS_RIGHTS[level]}`),
    "dct:issued": typed(created, "xsd:dateTime"),
    "dct:modified": typed(updated, "xsd:dateTime"),
    "dcat:keyword": rule.tags ?? [],
    "dcat:theme": links(dcat.themes),
    "dct:language": links(dcat.language_uris),
    "dct:spatial": links(dcat.spatial_uris),
    "dct:accrualPeriodicity": link(dcat.accrual_periodicity ?? `${AUTHORITY}/frequency/UNKNOWN`),
    "dct:conformsTo": link(dcat.conforms_to),
    "dct:temporal":
      dcat.temporal &&
      node({
        "@type": "dct:PeriodOfTime",
        "dcat:startDate": typed(dcat.temporal.start, "xsd:date"),
        "dcat:endDate": typed(dcat.temporal.end, "xsd:date"),
      }),
    "foaf:page": link(rule.documentation_url),
    "dct:provenance": statement("dct:ProvenanceStatement", rule.source_system),
    // Only listed sources, so that a secret dataset's name does not leak.
    "prov:wasDerivedFrom": links(rule.derived_from?.filter((source) => listed.has(source)).map(uriOf)),
    "ds:medallion": rule.dataspace?.medallion,
    "dcat:distribution": [distribution],
  })
}

export const datasetDocument = (entry: Stored, listed: ReadonlySet<string>, publication: Publication): object => ({
  "@context": contextOf(publication),
  ...datasetNode(entry, listed, publication),
})

/** DCAT-AP 3.0 as JSON-LD. `listed` holds the ids of all that the catalogue shows. */
export const catalogDocument = (
  entries: ReadonlyArray<Stored>,
  listed: ReadonlySet<string>,
  publication: Publication,
): object => ({
  "@context": contextOf(publication),
  "@id": publication.catalogUri,
  "@type": "dcat:Catalog",
  "dct:title": publication.title,
  "dct:description": "Datasets, and the terms on which each may be had",
  "dct:publisher": { "@id": `${publication.url}/#publisher`, "@type": "foaf:Agent", "foaf:name": publication.title },
  "dcat:dataset": entries.map((entry) => datasetNode(entry, listed, publication)),
})
