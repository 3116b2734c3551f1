import { isDeepStrictEqual } from "node:util"
import { Predicate } from "effect"

type Node = Readonly<Record<string, unknown>>
type Direction = "request" | "response"

const node = (value: unknown): Node => (Predicate.isObject(value) ? value : {})
const list = (value: unknown): ReadonlyArray<unknown> => (Array.isArray(value) ? value : [])
const when = (holds: boolean, problem: string): Array<string> => (holds ? [problem] : [])

const LOWER_BOUNDS = ["minimum", "exclusiveMinimum", "minLength", "minItems"]
const UPPER_BOUNDS = ["maximum", "exclusiveMaximum", "maxLength", "maxItems"]
const EXACT = ["pattern", "format", "const", "multipleOf", "uniqueItems"]

/** A schema as its alternatives, each with references followed and `allOf` folded in. */
const alternativesOf = (schema: unknown, document: Node): ReadonlyArray<Node> => {
  const { $ref, anyOf, oneOf, allOf, ...own } = node(schema)
  if (Predicate.isString($ref))
    return alternativesOf(
      $ref
        .split("/")
        .slice(1)
        .reduce<unknown>((within, key) => node(within)[key], document),
      document,
    )
  const folded: Node = Object.assign({}, ...list(allOf).flatMap((part) => alternativesOf(part, document)), own)
  const choices = list(anyOf ?? oneOf).flatMap((choice) => alternativesOf(choice, document))
  const all = choices.length === 0 ? [folded] : choices.map((choice) => ({ ...folded, ...choice }))
  return all.flatMap((one) => (Array.isArray(one.type) ? one.type.map((type) => ({ ...one, type })) : [one]))
}

/** What a caller who relied on `before` would trip over. A request may only get laxer, and a response only stricter. */
export function breakingChanges(before: Node, after: Node): Array<string> {
  const compareOne = (old: Node, now: Node, at: string, direction: Direction): Array<string> => {
    const [sent, accepted] = direction === "request" ? [old, now] : [now, old]
    const isTighter = (key: string, sign: number): boolean =>
      key in accepted && !(sign * Number(sent[key]) >= sign * Number(accepted[key]))
    return [
      ...[...LOWER_BOUNDS.filter((key) => isTighter(key, 1)), ...UPPER_BOUNDS.filter((key) => isTighter(key, -1))].map(
        (key) => `${at}: ${key} changed`,
      ),
      ...EXACT.filter((key) => key in accepted && !isDeepStrictEqual(sent[key], accepted[key])).map(
        (key) => `${at}: ${key} changed`,
      ),
      // As in Envoy's rules, an enumeration may gain values in either direction, up to any text, and lose none.
      ...("enum" in now ? list(old.enum).filter((value) => !list(now.enum).includes(value)) : []).map(
        (value) => `${at}: ${JSON.stringify(value)} is gone`,
      ),
      ...when("enum" in now && !("enum" in old) && direction === "request", `${at}: its values changed`),
      ...when(
        direction === "request" && now.additionalProperties === false && old.additionalProperties !== false,
        `${at}: unknown fields are refused`,
      ),
      ...list(accepted.required)
        .filter((name) => !list(sent.required).includes(name))
        .map(
          (name) => `${at}.${String(name)} is ${direction === "request" ? "now required" : "no longer always there"}`,
        ),
      ...Object.entries(node(old.properties)).flatMap(([name, schema]) =>
        name in node(now.properties)
          ? compare(schema, node(now.properties)[name], `${at}.${name}`, direction)
          : [`${at}.${name} is gone`],
      ),
      ...("items" in old || "items" in now ? compare(old.items, now.items, `${at}[]`, direction) : []),
      ...(Predicate.isObject(old.additionalProperties)
        ? compare(old.additionalProperties, now.additionalProperties, `${at}.*`, direction)
        : []),
    ]
  }

  const compare = (old: unknown, now: unknown, at: string, direction: Direction): Array<string> => {
    const [olds, nows] = [alternativesOf(old, before), alternativesOf(now, after)]
    const [sent, accepted] = direction === "request" ? [olds, nows] : [nows, olds]
    return sent.flatMap((one) => {
      const attempts = accepted
        .filter(({ type }) => type === undefined || type === one.type || (type === "number" && one.type === "integer"))
        .map((other) =>
          direction === "request" ? compareOne(one, other, at, direction) : compareOne(other, one, at, direction),
        )
      return attempts.toSorted((a, b) => a.length - b.length)[0] ?? [`${at}: its type changed`]
    })
  }

  const compareContent = (old: unknown, now: unknown, at: string, direction: Direction): Array<string> =>
    Object.entries(node(node(old).content)).flatMap(([type, media]) => {
      const kept = node(node(now).content)[type]
      return kept === undefined
        ? [`${at}: ${type} is gone`]
        : compare(node(media).schema, node(kept).schema, at, direction)
    })

  const compareOperation = (old: Node, now: Node, at: string): Array<string> => {
    const parametersOf = (operation: Node) =>
      new Map(
        list(operation.parameters)
          .map(node)
          .map((one) => [`${String(one.in)} ${String(one.name)}`, one]),
      )
    const [olds, nows] = [parametersOf(old), parametersOf(now)]
    return [
      ...when(old.operationId !== now.operationId, `${at}: its operationId changed`),
      ...when(list(old.security).length === 0 && list(now.security).length > 0, `${at} now needs a token`),
      ...[...olds].flatMap(([name, one]) =>
        nows.has(name)
          ? compare(one.schema, nows.get(name)?.schema, `${at} ${name}`, "request")
          : [`${at} ${name} is gone`],
      ),
      ...[...nows].flatMap(([name, one]) =>
        when(one.required === true && olds.get(name)?.required !== true, `${at} ${name} is now required`),
      ),
      ...when(
        node(now.requestBody).required === true && node(old.requestBody).required !== true,
        `${at} now needs a body`,
      ),
      ...compareContent(old.requestBody, now.requestBody, `${at} body`, "request"),
      ...Object.entries(node(old.responses)).flatMap(([status, response]) => {
        const kept = node(now.responses)[status]
        // An error that can no longer happen harms nobody.
        if (kept === undefined) return when(status < "400", `${at} ${status} is gone`)
        const lostHeaders = Object.keys(node(node(response).headers)).filter(
          (name) => !(name in node(node(kept).headers)),
        )
        return [
          ...lostHeaders.map((name) => `${at} ${status} header ${name} is gone`),
          ...compareContent(response, kept, `${at} ${status}`, "response"),
        ]
      }),
    ]
  }

  return Object.entries(node(before.paths)).flatMap(([path, methods]) =>
    Object.entries(node(methods)).flatMap(([method, operation]) => {
      const [at, kept] = [`${method.toUpperCase()} ${path}`, node(node(after.paths)[path])[method]]
      return kept === undefined ? [`${at} is gone`] : compareOperation(node(operation), node(kept), at)
    }),
  )
}
