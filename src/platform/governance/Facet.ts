import { Predicate, Record } from "effect"
import { levelOf, ownersOf, type Rule } from "./Rule.ts"

export const PRODUCER = "urn:celine-grid:pipeline"

const SCHEMA_URL = "https://celine-eu.github.io/schema/GovernanceDatasetFacet.schema.json"

/** The facet's name for each field of a rule that it carries as it is. */
const NAMES = {
  title: "title",
  description: "description",
  license: "license",
  attribution: "attribution",
  access_level: "accessLevel",
  access_requirements: "accessRequirements",
  classification: "classification",
  tags: "tags",
  retention_days: "retentionDays",
  documentation_url: "documentationUrl",
  source_system: "sourceSystem",
  row_filters: "rowFilters",
  user_filter_column: "userFilterColumn",
  filter_columns: "filterColumns",
} as const satisfies Partial<Record<keyof Rule, string>>

const isStated = (value: unknown): boolean =>
  Predicate.isNotNullish(value) && value !== "" && !(Array.isArray(value) && value.length === 0)

/** OpenLineage's `governance` facet of a dataset. Empty values are left out. */
export const facetOf = (rule: Rule): object => ({
  _producer: PRODUCER,
  _schemaURL: SCHEMA_URL,
  ...Record.filter(
    {
      ...Record.mapEntries(NAMES, (name, key) => [name, rule[key]]),
      accessLevel: levelOf(rule),
      owners: ownersOf(rule),
      medallion: rule.dataspace?.medallion,
    },
    isStated,
  ),
})

/** The inverse of `facetOf`. The result still has to be decoded as a `Rule`. */
export const fieldsOf = (facet: Readonly<Record<string, unknown>>): Record<string, unknown> =>
  Record.filter(
    {
      ...Record.map(NAMES, (name) => facet[name]),
      ownership: facet.owners,
      dataspace: isStated(facet.medallion) ? { medallion: facet.medallion } : undefined,
    },
    isStated,
  )
