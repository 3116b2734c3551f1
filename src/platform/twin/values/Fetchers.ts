import { Array as Arr, Context, Effect, Layer, Predicate, Record, Schema, Struct } from "effect"
import { NetworkId } from "../../../domain/NetworkId.ts"
import type { Principal } from "../../../domain/Principal.ts"
import type { ConfigFiles } from "../../../lib/config/YamlFile.ts"
import { decodeBounded } from "../../../lib/http/LargeInput.ts"
import { problemsIn } from "../../../lib/SchemaFaults.ts"
import type { Paging } from "../../catalogue/query/Execution.ts"
import { PolicyEngine } from "../../shared/PolicyEngine.ts"
import { DataRefused, InvalidInput, type RunError, RunFailed } from "../sdk/Errors.ts"
import { GovernedQuery, type Lines } from "./GovernedQuery.ts"
import { faultsIn, parameterOf } from "./Parameters.ts"
import { type Fetcher, type Fields, MAX_PAGE_ROWS, readFetchers } from "./ValuesFile.ts"

export interface Page extends Paging {
  /** Each row as JSON text. */
  readonly rows: ReadonlyArray<string>
}

/** The fetchers of `values.yaml`, run for a caller. */
export class Fetchers extends Context.Service<
  Fetchers,
  {
    readonly byId: ReadonlyMap<string, Fetcher>
    /** Succeeds if the policy lets the caller read the network. */
    readonly admit: (caller: Principal, network: NetworkId) => Effect.Effect<NetworkId, DataRefused>
    readonly all: (caller: Principal, id: string, payload: Fields) => Lines
    /** By the payload's `limit` and `offset`. */
    readonly page: (caller: Principal, id: string, payload: Fields) => Effect.Effect<Page, RunError>
  }
>()("celine-grid/platform/twin/values/Fetchers") {}

const upTo = (minimum: number, maximum: number) =>
  Schema.optional(Schema.NullOr(Schema.Int.check(Schema.isBetween({ minimum, maximum }))))
const PageKeys = Schema.Struct({ limit: upTo(1, MAX_PAGE_ROWS), offset: upTo(0, 2 ** 31 - 1) })
const NetworkKey = Schema.Struct({ network_id: NetworkId })

const decode = <A>(
  schema: Schema.Decoder<A>,
  payload: unknown,
  onExcessProperty: "error" | "ignore",
): Effect.Effect<A, InvalidInput> =>
  Effect.mapError(
    decodeBounded(schema, payload, { onExcessProperty }),
    ({ issue }) => new InvalidInput({ problems: problemsIn(issue, [], "payload") }),
  )

const make = Effect.fnUntraced(function* (files: ConfigFiles) {
  const [governed, engine] = [yield* GovernedQuery, yield* PolicyEngine]
  const byId = new Map((yield* readFetchers(files)).map((fetcher) => [fetcher.id, fetcher]))

  const admit = Effect.fnUntraced(function* (caller: Principal, network_id: NetworkId) {
    const resource = { type: "network", id: network_id, attributes: { network_id } }
    const { allow } = yield* engine.decide("grid", caller, { resource, action: { name: "read" } })
    const why = caller.type === "user" ? "This network is not one of yours" : "Needs the scope grid.read or grid.admin"
    return allow ? network_id : yield* new DataRefused({ message: why })
  })

  const run = Effect.fn("Fetchers.run")(function* (caller: Principal, id: string, payload: Fields, paging?: Paging) {
    yield* Effect.annotateCurrentSpan("twin.fetcher", id)
    const fetcher = byId.get(id)
    if (fetcher === undefined) return yield* new RunFailed({ message: `There is no fetcher ${id}` })
    const network = fetcher.isPerNetwork
      ? yield* admit(caller, (yield* decode(NetworkKey, payload, "ignore")).network_id)
      : undefined

    const given: Fields = { ...fetcher.defaults, ...Record.filter(payload, Predicate.isNotNullish) }
    yield* decode(fetcher.payload, fetcher.isPerNetwork ? Struct.omit(given, ["network_id"]) : given, "error")
    const valueOf = (name: string): Schema.Json | undefined => (Object.hasOwn(given, name) ? given[name] : undefined)
    const problems = Arr.dedupe(fetcher.slots.flatMap((slot) => faultsIn(slot, valueOf(slot.name))))
    if (problems.length > 0) return yield* new InvalidInput({ problems })

    const bound = fetcher.slots.map((slot) => ({ name: slot.name, value: parameterOf(slot, valueOf(slot.name)) }))
    return yield* governed.run({ caller, network }, fetcher.select, bound, paging)
  })

  return Fetchers.of({
    byId,
    admit,
    all: run,
    page: Effect.fnUntraced(function* (caller, id, payload) {
      const { limit, offset } = yield* decode(PageKeys, payload, "ignore")
      const paging = { limit: limit ?? byId.get(id)?.defaultLimit ?? MAX_PAGE_ROWS, offset: offset ?? 0 }
      return { ...paging, rows: yield* run(caller, id, Struct.omit(payload, ["limit", "offset"]), paging) }
    }),
  })
})

export const layer = (files: ConfigFiles) => Layer.effect(Fetchers, make(files))
