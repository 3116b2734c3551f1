import { Effect, Predicate, Result, Schema } from "effect"
import { CalendarDate } from "../../../domain/CalendarDate.ts"
import type { Parameter } from "../../catalogue/query/Execution.ts"
import { tokensOf } from "../../catalogue/query/Select.ts"
import { BadRequest } from "../../shared/http/Errors.ts"

// A fetcher's SQL is fixed when it is loaded. Values reach PostgreSQL only as bound parameters.

const isTyped = Schema.is(Schema.Struct({ type: Schema.Union([Schema.String, Schema.Array(Schema.String)]) }))

const typeOf = (property: unknown): string | undefined => {
  const types = isTyped(property) ? [property.type].flat().filter((type) => type !== "null") : []
  return types.length === 1 ? types[0] : undefined
}

const fieldOf = (property: unknown, key: string): unknown => (Predicate.isObject(property) ? property[key] : undefined)

const SQL_TYPES = new Map([
  ["string", "text"],
  ["string date", "date"],
  ["string date-time", "timestamptz"],
  ["integer", "int4"],
  ["integer int64", "int8"],
  ["number", "numeric"],
  ["boolean", "bool"],
])

/** The SQL type for a property's JSON Schema, or undefined if the schema does not determine one. */
export const sqlTypeOf = (property: unknown): string | undefined => {
  const type = typeOf(property) ?? ""
  if (type === "object") return "jsonb"
  if (type !== "array") return SQL_TYPES.get(`${type} ${String(fieldOf(property, "format"))}`) ?? SQL_TYPES.get(type)
  const items = fieldOf(property, "items")
  if (typeOf(items) === "object" || typeOf(items) === "array") return "jsonb"
  const element = sqlTypeOf(items)
  return element && `${element}[]`
}

export interface Slot {
  readonly name: string
  readonly type: string
  /**
   * True before IS [NOT] NULL. There it needs a cast, as no type can be inferred, and an empty list is bound as null.
   */
  readonly isTested: boolean
}

/** Text is not cast, so that PostgreSQL infers its type from the context, as for a quoted literal. */
const placeholderOf = ({ type, isTested }: Slot, number: number): string =>
  type === "text" && !isTested ? ` $${number} ` : ` ($${number}::${type === "jsonb" ? "text::jsonb" : type}) `

/** Turns each `:name` into a numbered parameter. PostgreSQL's own scanner passes over strings, comments and `::`. */
export const numbered = Effect.fnUntraced(function* (
  sql: string,
  typeOfName: (name: string) => Result.Result<string, string>,
): Effect.fn.Return<{ readonly text: string; readonly slots: ReadonlyArray<Slot> }, BadRequest> {
  const [bytes, tokens] = [Buffer.from(sql), yield* tokensOf(sql)]
  const slots: Array<Slot> = []
  let [text, done] = ["", 0]
  for (const [index, token] of tokens.entries()) {
    if (/^\$\d+$/.test(token.text))
      return yield* new BadRequest({ detail: `has ${token.text}; write a parameter as :name` })
    const word = tokens[index + 1]
    if (token.text !== ":" || word?.start !== token.end || !/^[a-z_]\w*$/i.test(word.text)) continue
    const type = yield* Effect.mapError(
      Effect.fromResult(typeOfName(word.text)),
      (detail) => new BadRequest({ detail }),
    )
    const before = tokens
      .slice(Math.max(0, index - 2), index)
      .map((earlier) => earlier.text)
      .join(" ")
    if (type.endsWith("[]") && /\bin( \()?$/i.test(before))
      return yield* new BadRequest({ detail: `has IN before the list :${word.text}; write = ANY (:${word.text})` })
    const after = tokens
      .slice(index + 2, index + 5)
      .map((later) => later.text)
      .join(" ")
    const slot = { name: word.text, type, isTested: /^(is( not)? |is|not)null\b/i.test(after) }
    // Reuse the number for a repeated name, or PostgreSQL would not match a GROUP BY expression to the one in SELECT.
    const known = slots.findIndex(({ name, isTested }) => name === slot.name && isTested === slot.isTested)
    text += bytes.toString("utf8", done, token.start) + placeholderOf(slot, known === -1 ? slots.push(slot) : known + 1)
    done = word.end
  }
  return { text: text + bytes.toString("utf8", done), slots }
})

const scalarOf = (value: Schema.Json): string => (Predicate.isString(value) ? value : JSON.stringify(value))

/** A value that is left out is null, and a list that is left out is empty. */
export const parameterOf = ({ type, isTested }: Slot, value: Schema.Json | undefined): Parameter => {
  if (type.endsWith("[]")) {
    const items: ReadonlyArray<Schema.Json> = Array.isArray(value) ? value : []
    if (isTested && items.length === 0) return null
    return `{${items.map((item) => (item === null ? "NULL" : `"${scalarOf(item).replace(/["\\]/g, "\\$&")}"`)).join()}}`
  }
  if (value === undefined || value === null) return null
  return type === "jsonb" ? JSON.stringify(value) : Predicate.isBoolean(value) ? value : scalarOf(value)
}

/** Stricter than PostgreSQL, which accepts words such as `today`. Also rejects year zero, which PostgreSQL lacks. */
const isDay = (value: string): boolean => Schema.is(CalendarDate)(value) && value >= "0001"

/** Finds values that pass JSON Schema validation, but that PostgreSQL would reject or misread. */
export const faultsIn = ({ name, type }: Slot, value: Schema.Json | undefined): ReadonlyArray<string> => {
  const faultAt = (place: string, item: unknown): ReadonlyArray<string> => {
    if (!Predicate.isString(item)) return []
    if (type.startsWith("date") && !isDay(item)) return [`${place}: must be a real date, written as YYYY-MM-DD`]
    if (type.startsWith("timestamptz") && !isDay(item.slice(0, 10)))
      return [`${place}: must be a time such as 2030-01-05T08:00:00Z`]
    return item.isWellFormed() && !item.includes("\u0000") ? [] : [`${place}: must be Unicode text without NUL`]
  }
  return Array.isArray(value)
    ? value.flatMap((item, index) => faultAt(`${name}[${index}]`, item)).slice(0, 10)
    : faultAt(name, value)
}
