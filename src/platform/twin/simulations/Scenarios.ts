import { Context, Effect, Fiber, Layer, Option, RcMap, type Schema, Semaphore } from "effect"
import type { Principal } from "../../../domain/Principal.ts"
import { Conflict, NotFound } from "../../../lib/http/Errors.ts"
import type { Described } from "../runtime/Registry.ts"
import { newRun, Runner } from "../runtime/Runner.ts"
import type { JobFailure } from "../runtime/Workers.ts"
import { NotAvailable } from "../sdk/Errors.ts"
import { Limits } from "../Variables.ts"
import { hashOf, ownerOf, type ScenarioRecord, ScenarioStore, type StoredScenario } from "./ScenarioStore.ts"

export interface ScenarioRequest {
  readonly config: Schema.Json
  readonly hours: number
  readonly rebuilds: boolean
}

/** A caller's scenarios of a simulation. Those of other callers or other versions are treated as missing. */
export class Scenarios extends Context.Service<
  Scenarios,
  {
    /** Builds a scenario, or reuses one that an identical request built. */
    readonly build: (
      caller: Principal,
      simulation: Described,
      request: ScenarioRequest,
    ) => Effect.Effect<StoredScenario, JobFailure | Conflict>
    readonly list: (
      caller: Principal,
      simulation: Described,
    ) => Effect.Effect<ReadonlyArray<ScenarioRecord>, NotAvailable>
    readonly get: (
      caller: Principal,
      simulation: Described,
      id: string,
    ) => Effect.Effect<StoredScenario, NotFound | NotAvailable>
    readonly remove: (
      caller: Principal,
      simulation: Described,
      id: string,
    ) => Effect.Effect<void, NotFound | NotAvailable>
  }
>()("celine-grid/platform/twin/simulations/Scenarios") {}

const isOf =
  ({ key, version }: Described) =>
  (record: ScenarioRecord): boolean =>
    record.simulation_key === key && record.simulation_version === version

const make = Effect.gen(function* () {
  const [store, runner, { TWIN_MAX_SCENARIOS, TWIN_RUN_TIMEOUT_SECONDS }, scope] = [
    yield* ScenarioStore,
    yield* Runner,
    yield* Limits,
    yield* Effect.scope,
  ]
  const turns = yield* RcMap.make({ lookup: (_: string) => Semaphore.make(1) })

  /** Builds in progress per owner. They count towards `TWIN_MAX_SCENARIOS` too. */
  const building = new Map<string, number>()
  const countBuild = (owner: string, step: number): void => {
    const count = (building.get(owner) ?? 0) + step
    if (count === 0) building.delete(owner)
    else building.set(owner, count)
  }

  const get: Scenarios["Service"]["get"] = (caller, simulation, id) =>
    Effect.flatMap(store.get(ownerOf(caller), id), (found) =>
      Effect.mapError(
        Effect.fromOption(Option.filter(found, isOf(simulation))),
        () => new NotFound({ detail: `You have no such scenario of ${simulation.key}, or it has expired` }),
      ),
    )

  const build = Effect.fnUntraced(function* (
    caller: Principal,
    simulation: Described,
    { config, hours, rebuilds }: ScenarioRequest,
  ) {
    const { key, version } = simulation
    const [owner, run] = [ownerOf(caller), newRun(simulation)]
    const fingerprint = hashOf(
      key,
      version,
      hours,
      yield* runner.run(caller, run, { _tag: "Identify", key, config }, config),
    )

    const findOrBuild = Effect.gen(function* () {
      const underWay = building.get(owner) ?? 0
      const records = yield* store.list(owner)
      const equal = rebuilds ? undefined : records.findLast((record) => record.fingerprint === fingerprint)
      const found = equal === undefined ? Option.none() : yield* store.get(owner, equal.scenario_id)
      if (Option.isSome(found)) return found.value
      if (records.length + Math.max(underWay, building.get(owner) ?? 0) >= TWIN_MAX_SCENARIOS)
        return yield* new Conflict({ detail: `You have ${TWIN_MAX_SCENARIOS} scenarios. Delete one, or let it expire` })
      countBuild(owner, 1)
      yield* Effect.addFinalizer(() => Effect.sync(() => countBuild(owner, -1)))
      return yield* store.add(
        owner,
        { simulation_key: key, simulation_version: version, fingerprint, hours },
        (folder) => runner.run(caller, run, { _tag: "Build", key, config, folder }, config),
      )
    })
    // Identical requests wait for the first and reuse its scenario. The build continues if its caller disconnects.
    const inTurn = Effect.flatMap(RcMap.get(turns, owner + fingerprint), (turn) =>
      Effect.timeoutOrElse(turn.withPermit(Effect.scoped(findOrBuild)), {
        duration: { seconds: 2 * TWIN_RUN_TIMEOUT_SECONDS + 20 },
        orElse: () => new NotAvailable({ message: "This scenario is still being built" }),
      }),
    )
    return yield* Fiber.join(yield* Effect.forkIn(Effect.scoped(inTurn), scope))
  })

  return Scenarios.of({
    build,
    get,
    list: (caller, simulation) =>
      Effect.map(store.list(ownerOf(caller)), (records) => records.filter(isOf(simulation))),
    remove: (caller, simulation, id) => Effect.andThen(get(caller, simulation, id), store.remove(ownerOf(caller), id)),
  })
})

export const layer: Layer.Layer<Scenarios, never, ScenarioStore | Runner | Limits> = Layer.effect(Scenarios, make)
