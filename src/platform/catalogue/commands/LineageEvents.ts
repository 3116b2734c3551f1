import { Array as Arr, ByteSize, Effect, type FileSystem, Schema } from "effect"
import { HttpClient, HttpClientResponse, HttpIncomingMessage } from "effect/http"
import { InvalidConfiguration } from "../../../lib/config/Environment.ts"
import { decodePart } from "../../../lib/config/YamlFile.ts"
import { explain } from "../../../lib/Explain.ts"
import { describeIssue } from "../../../lib/SchemaFaults.ts"
import { withoutTrailingSlash } from "../../../lib/Strings.ts"
import { readTextFile } from "../../../lib/TextFile.ts"
import * as HttpTransport from "../../../lib/transport/HttpTransport.ts"
import { fieldsOf } from "../../governance/Facet.ts"
import type { Governance } from "../../governance/GovernanceFile.ts"
import { Rule } from "../../governance/Rule.ts"
import { causeOf } from "../../shared/CallFailure.ts"

const MAX_BYTES = 256 * 1024 * 1024
const MARQUEZ = { pageSize: 100, mostEvents: 10_000, timeout: "30 seconds" } as const

const optional = <S extends Schema.Top>(schema: S) => Schema.optionalKey(Schema.NullOr(schema))

const Dataset = Schema.Struct({
  name: Schema.String,
  facets: optional(Schema.Struct({ governance: optional(Schema.JsonObject) })),
})

const RunEvent = Schema.Struct({
  eventType: optional(Schema.String),
  eventTime: Schema.DateTimeUtcFromString,
  inputs: optional(Schema.Array(Dataset)),
  outputs: optional(Schema.Array(Dataset)),
})

const Page = Schema.Struct({ events: Schema.Array(Schema.Unknown) })

const invalid = (problem: string): InvalidConfiguration => new InvalidConfiguration({ problems: [problem] })

/** Reads one event per line, as the pipeline writes them, or a single JSON value. */
const readEvents = Effect.fnUntraced(function* (path: string) {
  const text = yield* Effect.mapError(readTextFile(path, { maxBytes: MAX_BYTES }), ({ message }) => invalid(message))
  const parse = (json: string, place: string): Effect.Effect<unknown, InvalidConfiguration> =>
    Effect.try({
      try: (): unknown => JSON.parse(json),
      catch: (error) => invalid(`${place} is not JSON: ${explain(error)}`),
    })
  const byLine = Effect.forEach(
    [...text.split("\n").entries()].filter(([, line]) => line.trim() !== ""),
    ([index, line]) => parse(line, `${path}, line ${index + 1},`),
  )
  const whole = yield* Effect.catch(parse(text, path), (error) =>
    /^\s*\{.*\}\s*$/m.test(text.split("\n", 1)[0] ?? "") ? byLine : error,
  )
  return Schema.is(Page)(whole) ? whole.events : Arr.ensure(whole)
})

/** Marquez returns the newest events first, so the limit drops the oldest. */
const fetchEvents = Effect.fnUntraced(
  function* (url: string) {
    const events: Array<unknown> = []
    while (events.length < MARQUEZ.mostEvents) {
      const urlParams = { limit: MARQUEZ.pageSize, offset: events.length }
      const page = yield* HttpClient.get(`${withoutTrailingSlash(url)}/api/v1/events/lineage`, { urlParams }).pipe(
        Effect.flatMap(HttpClientResponse.filterStatusOk),
        Effect.flatMap(HttpClientResponse.schemaBodyJson(Page)),
        Effect.timeout(MARQUEZ.timeout),
        Effect.mapError((error) => invalid(`Marquez gave no events: ${causeOf(error)}`)),
      )
      events.push(...page.events)
      if (page.events.length < MARQUEZ.pageSize) break
    }
    return events
  },
  Effect.provideService(HttpIncomingMessage.MaxBodySize, ByteSize.mebibytes(32)),
  Effect.provide(HttpTransport.layer({ verifyTls: true })),
)

/** Takes each dataset's rule from the latest completed run that wrote it. `source` is a file or Marquez's URL. */
export const governanceFromLineage = Effect.fnUntraced(function* (
  source: string,
): Effect.fn.Return<Governance, InvalidConfiguration, FileSystem.FileSystem> {
  const given: ReadonlyArray<unknown> = yield* /^https?:\/\//.test(source) ? fetchEvents(source) : readEvents(source)
  const events = yield* Effect.forEach(given, (event, index) =>
    Effect.mapError(Schema.decodeUnknownEffect(RunEvent)(event), ({ issue }) =>
      invalid(`${source}, event ${index + 1}: ${describeIssue(issue, "it")}`),
    ),
  )
  const latest = new Map<string, Record<string, unknown>>()
  const ungoverned = new Set<string>()
  for (const { eventType, inputs, outputs } of events.toSorted(
    (a, b) => a.eventTime.epochMilliseconds - b.eventTime.epochMilliseconds,
  )) {
    if (eventType !== "COMPLETE") continue
    const derived_from = (inputs ?? [])
      .map(({ name }) => name)
      .filter((name) => name.startsWith("datasets."))
      .slice(0, 100)
    for (const { name, facets } of outputs ?? []) {
      if (facets?.governance)
        latest.set(name, { ...fieldsOf(facets.governance), ...(derived_from.length > 0 && { derived_from }) })
      else ungoverned.add(name)
    }
  }
  if (latest.size === 0) return yield* invalid(`${source}: no completed run has an output with the governance facet`)
  return {
    path: source,
    defaults: {},
    sources: yield* Effect.forEach(latest, ([id, fields]) =>
      Effect.map(decodePart(Rule, fields, source, [id]), (rule) => [id, rule] as const),
    ),
    warnings: Arr.difference(ungoverned, latest.keys()).map(
      (id) => `${source}: ${id} has no governance facet, and is left out`,
    ),
  }
})
