import { Context, DateTime, Effect, FileSystem, Layer, Option, type Redacted, String as Str } from "effect"
import { HttpClient, HttpClientRequest } from "effect/http"
import { explain } from "../../../lib/Explain.ts"
import * as HttpTransport from "../../../lib/transport/HttpTransport.ts"
import { facetOf, PRODUCER } from "../../governance/Facet.ts"
import { type Governance, ruleFor } from "../../governance/GovernanceFile.ts"
import { overlaid } from "../../governance/Rule.ts"
import { causeOf } from "../../shared/CallFailure.ts"
import { TABLES } from "../warehouse/Warehouse.ts"
import { Progress } from "./Progress.ts"

const SPEC = "https://openlineage.io/spec"
const TIMEOUT = "10 seconds"

export interface RunState {
  readonly status: "started" | "completed" | "failed"
  readonly runId: string
  readonly job: string
  /** The files and addresses that were read. */
  readonly sources: ReadonlyArray<string>
  readonly error: string | null
}

/** Sends a run's OpenLineage event. The default sends nothing. */
export const Lineage = Context.Reference<(state: RunState, governance: Governance) => Effect.Effect<void>>(
  "celine-grid/platform/pipeline/report/Lineage",
  { defaultValue: () => () => Effect.void },
)

const EVENT_TYPES = { started: "START", completed: "COMPLETE", failed: "FAIL" }

/** The view `gold.risks` is an output too, since it changes with its tables. */
const OUTPUTS = [...TABLES, "gold.risks"]

const eventOf = (state: RunState, governance: Governance, namespace: string, now: DateTime.Utc): object => {
  const failure = {
    _producer: PRODUCER,
    _schemaURL: `${SPEC}/facets/1-0-1/ErrorMessageRunFacet.json#/$defs/ErrorMessageRunFacet`,
    message: state.error,
    programmingLanguage: "TypeScript",
  }
  const outputOf = (table: string): object => {
    const name = `datasets.${table}`
    const rule = overlaid({ dataspace: { medallion: Str.split(table, ".")[0] } }, ruleFor(governance, name))
    return { namespace, name, facets: { governance: facetOf(rule) } }
  }
  return {
    eventType: EVENT_TYPES[state.status],
    eventTime: DateTime.formatIso(now),
    producer: PRODUCER,
    schemaURL: `${SPEC}/2-0-2/OpenLineage.json#/$defs/RunEvent`,
    run: { runId: state.runId, facets: state.error === null ? {} : { errorMessage: failure } },
    job: { namespace, name: state.job },
    inputs: state.sources.map((name) => ({ namespace: /^https?:/.test(name) ? "http" : "file", name })),
    outputs: state.status === "completed" ? OUTPUTS.map(outputOf) : [],
  }
}

export interface LineageConfig {
  /** A file to append to, or a URL. */
  readonly target: string
  readonly namespace: string
  readonly apiKey: Redacted.Redacted | undefined
}

const make = Effect.fnUntraced(function* ({ target, namespace, apiKey }: LineageConfig) {
  const [fs, client] = [yield* FileSystem.FileSystem, HttpClient.filterStatusOk(yield* HttpClient.HttpClient)]
  const url = Option.filter(Option.liftThrowable(() => new URL(target))(), ({ protocol }) => /^https?:$/.test(protocol))

  const post = ({ href, pathname }: URL, json: string): Effect.Effect<unknown, string> =>
    HttpClientRequest.post(new URL(pathname === "/" ? "api/v1/lineage" : "", href)).pipe(
      HttpClientRequest.bodyText(json, "application/json"),
      (request) => client.execute(apiKey === undefined ? request : HttpClientRequest.bearerToken(request, apiKey)),
      Effect.flatMap((response) => response.arrayBuffer),
      Effect.timeout(TIMEOUT),
      Effect.mapError(causeOf),
    )

  return Effect.fnUntraced(function* (state: RunState, governance: Governance) {
    const json = JSON.stringify(eventOf(state, governance, namespace, yield* DateTime.now))
    // Only a warning: a lost lineage event must not fail the run and so prevent its alerts.
    yield* Effect.catch(
      Option.isSome(url)
        ? post(url.value, json)
        : Effect.mapError(fs.writeFileString(target, `${json}\n`, { flag: "a" }), explain),
      (cause) => Progress.use(({ tell }) => tell(`Warning: the lineage event was not recorded: ${cause}`)),
    )
  })
})

export const layer = (config: LineageConfig): Layer.Layer<never, never, FileSystem.FileSystem> =>
  Layer.provide(Layer.effect(Lineage, make(config)), HttpTransport.layer({ verifyTls: true }))
