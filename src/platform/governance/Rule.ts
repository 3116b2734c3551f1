import { Array as Arr, Order, Schema, Struct } from "effect"
import { CalendarDate } from "../../domain/CalendarDate.ts"
import { integer, matching, oneOf, Switch, value } from "../../lib/config/Values.ts"
import { listOf, scalar } from "../../lib/config/YamlValues.ts"

/** An omitted field is inherited from the defaults. Null clears the inherited value. */
const field = <A>(schema: Schema.Decoder<A>) => Schema.optionalKey(Schema.NullOr(schema))

const words = (most: number): Schema.Decoder<string> =>
  scalar(
    value(`text of at most ${most} characters, without NUL`, (text) =>
      text.length <= most && !text.includes("\u0000") ? text.toWellFormed() : undefined,
    ),
  )

const Word = scalar(matching("from 1 to 255 characters on one line", /^\P{Cc}{1,255}$/u))
const Flag = scalar(Switch)
const Uri = scalar(
  matching("a URI such as https://example.org/name", /^[a-z][a-z\d+.-]*:[^\s<>"{}|\\^`\p{Cc}]{1,2000}$/iu),
)
const Day = scalar(CalendarDate)
const many = <A>(item: Schema.Decoder<A>) => field(listOf(item, 100, 0))

export const ACCESS_LEVELS = ["open", "internal", "restricted", "secret"] as const
export type AccessLevel = (typeof ACCESS_LEVELS)[number]

// CELINE's catalogue guide also writes `external`, for data that partners get under a contract.
const Level = scalar(
  value(`one of ${ACCESS_LEVELS.join(", ")}`, (text) =>
    ACCESS_LEVELS.find((level) => level === text.toLowerCase().replace(/^external$/, "restricted")),
  ),
)

const Owner = Schema.Union([Schema.Struct({ name: Word, type: field(Word) }), Word])

const RowFilter = Schema.Struct({
  handler: scalar(oneOf("direct_user_match")),
  args: Schema.Struct({ column: Word }),
})

/** What governance says of a dataset. */
export const Rule = Schema.Struct({
  title: field(words(500)),
  description: field(words(10_000)),
  expose: field(Flag),
  license: field(Word),
  attribution: field(words(2000)),
  ownership: many(Owner),
  // Not nullable, or an `access_level:` left empty by mistake would be read as internal.
  access_level: Schema.optionalKey(Level),
  access_requirements: field(scalar(oneOf("all", "partner", "contract"))),
  classification: field(scalar(oneOf("green", "yellow", "red", "pii"))),
  tags: many(Word),
  retention_days: field(scalar(integer(1, 36_500))),
  documentation_url: field(Uri),
  source_system: field(Word),
  row_filters: many(RowFilter),
  user_filter_column: field(Word),
  /** The column for each field of the policy's filters. Null says that the table has none, and needs none. */
  filter_columns: field(Schema.Record(Schema.String, Schema.NullOr(Word))),
  /** `schema.table`, where the id does not end in that. */
  table: field(scalar(matching("schema.table", /^[^.\p{Cc}]{1,63}\.[^.\p{Cc}]{1,63}$/u))),
  /** Stays in the catalogue when its table or its entry in the files is gone. */
  pinned: field(Flag),
  derived_from: many(Word),
  ontology: Schema.optionalKey(Schema.Json),
  dcat: field(
    Schema.Struct({
      publisher_uri: field(Uri),
      themes: many(Uri),
      language_uris: many(Uri),
      spatial_uris: many(Uri),
      accrual_periodicity: field(Uri),
      conforms_to: field(Uri),
      temporal: field(Schema.Struct({ start: field(Day), end: field(Day) })),
    }),
  ),
  dataspace: field(
    Schema.Struct({
      expose: field(Flag),
      contract_required: field(Flag),
      consent_required: field(Flag),
      odrl_action: field(scalar(matching("an ODRL action such as use, or a URI", /^\w+(:[^\s<>"]+)?$/))),
      purpose: many(Word),
      medallion: field(Word),
    }),
  ),
  /** Unknown keys, kept as they are. */
  extra: field(Schema.JsonObject),
})
export type Rule = typeof Rule.Type

export const RULE_KEYS: ReadonlyArray<string> = Struct.keys(Rule.fields)

type Texts = ReadonlyArray<string> | null | undefined

const united = (first: Texts, second: Texts): ReadonlyArray<string> =>
  Arr.sort(new Set([...(first ?? []), ...(second ?? [])]), Order.String)

const ifAny = <A>(list: ReadonlyArray<A> | null | undefined): ReadonlyArray<A> | undefined =>
  list?.length ? list : undefined

/**
 * Merges a dataset's rule over the defaults. Its values win, even a null or different row filters. But tags and
 * purposes add to the defaults, an empty list keeps the default, and a required consent or contract stays required.
 */
export const overlaid = (defaults: Rule, own: Rule): Rule => {
  const [base, top] = [defaults.dataspace, own.dataspace]
  return {
    ...defaults,
    ...own,
    tags: united(defaults.tags, own.tags),
    ownership: ifAny(own.ownership) ?? defaults.ownership ?? [],
    row_filters: ifAny(own.row_filters) ?? defaults.row_filters ?? [],
    ...(defaults.dcat && own.dcat && { dcat: { ...defaults.dcat, ...own.dcat } }),
    ...(defaults.extra && own.extra && { extra: { ...defaults.extra, ...own.extra } }),
    ...((base ?? top) && {
      dataspace: {
        ...base,
        ...top,
        purpose: united(base?.purpose, top?.purpose),
        ...(base?.consent_required && { consent_required: true }),
        ...(base?.contract_required && { contract_required: true }),
      },
    }),
  }
}

export const levelOf = (rule: Rule): AccessLevel => rule.access_level ?? "internal"

export const isExposed = (rule: Rule): boolean =>
  levelOf(rule) !== "secret" && (rule.expose ?? rule.dataspace?.expose ?? false)

/** The columns that name the person whom a row is about. */
export const userColumnsOf = ({ user_filter_column, row_filters }: Rule): ReadonlyArray<string> =>
  Arr.dedupe([
    ...(user_filter_column ? [user_filter_column] : []),
    ...(row_filters ?? []).map(({ args }) => args.column),
  ])

export const ownersOf = ({ ownership }: Rule): ReadonlyArray<string> =>
  (ownership ?? []).map((owner) => (typeof owner === "string" ? owner : owner.name))
