import { DateTime, Effect, Predicate, Schema } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { BadRequest } from "../../shared/http/Errors.ts"
import type { Job } from "../runtime/Jobs.ts"
import { lookUp, Registry } from "../runtime/Registry.ts"
import { newRun, Runner } from "../runtime/Runner.ts"
import type { ParameterSet } from "../sdk/Module.ts"
import { Scenarios } from "../simulations/Scenarios.ts"
import type { ScenarioRecord, StoredScenario } from "../simulations/ScenarioStore.ts"
import { Limits } from "../Variables.ts"
import { permitted } from "./Access.ts"
import { Outcome, type ScenarioChoice, TwinApi } from "./Api.ts"
import { browsing } from "./Browsing.ts"
import { refusalsOf } from "./Replies.ts"

const DEFAULT_TTL_HOURS = 24

const parseScenario = Schema.decodeUnknownSync(Schema.fromJsonString(Schema.Json))
const parseOutcomes = Schema.decodeUnknownSync(Schema.fromJsonString(Schema.NonEmptyArray(Outcome)))

const listingOf = ({ scenario_id, simulation_key, created_at, expires_at }: ScenarioRecord) => ({
  scenario_id,
  simulation_key,
  created_at: DateTime.formatIso(created_at),
  expires_at: DateTime.formatIso(expires_at),
})

const shown = (stored: StoredScenario) => ({ ...listingOf(stored), scenario: parseScenario(stored.scenario) })

export const layer = HttpApiBuilder.group(
  TwinApi,
  "simulations",
  Effect.fnUntraced(function* (handlers) {
    const [{ simulations }, scenarios, runner, { TWIN_MAX_SWEEP }] = [
      yield* Registry,
      yield* Scenarios,
      yield* Runner,
      yield* Limits,
    ]

    const admit = (key: string) => Effect.all([permitted("simulate", key), lookUp(simulations, "simulation", key)])
    const unavailable = { NotAvailable: refusalsOf("").NotAvailable }

    const simulate = Effect.fnUntraced(
      function* (
        key: string,
        { scenario_id, config, ttl_hours }: typeof ScenarioChoice.Type,
        sets: ReadonlyArray<ParameterSet>,
      ) {
        const [caller, simulation] = yield* admit(key)
        const count = sets.filter(Predicate.isNotNull).length
        if (sets.length === 0 || count > TWIN_MAX_SWEEP)
          return yield* new BadRequest({ detail: `parameter_sets: must have from 1 to ${TWIN_MAX_SWEEP} entries` })
        if (Predicate.isNullish(scenario_id) === Predicate.isNullish(config))
          return yield* new BadRequest({ detail: "scenario_id: give either this or config" })

        const stored = config
          ? yield* scenarios.build(caller, simulation, {
              config,
              hours: ttl_hours ?? DEFAULT_TTL_HOURS,
              rebuilds: false,
            })
          : yield* scenarios.get(caller, simulation, scenario_id ?? "")
        const run = newRun(simulation)
        const job: Job = { _tag: "Simulate", key, scenario: stored.scenario, folder: stored.workspace, sets }
        const json = yield* runner.run(caller, run, job, config)
        return {
          about: { run_id: run.id, simulation_key: key, scenario_id: stored.scenario_id },
          outcomes: parseOutcomes(json),
        }
      },
      (work, key) => Effect.catchTags(work, refusalsOf(key)),
    )

    return handlers.handleAll({
      ...browsing(simulations, "simulation"),
      build: Effect.fnUntraced(function* ({ params: { key }, payload: { config, ttl_hours, force_rebuild } }) {
        const request = { config, hours: ttl_hours ?? DEFAULT_TTL_HOURS, rebuilds: force_rebuild ?? false }
        return shown(yield* Effect.catchTags(scenarios.build(...(yield* admit(key)), request), refusalsOf(key)))
      }),
      scenarios: Effect.fnUntraced(function* ({ params: { key } }) {
        return (yield* Effect.catchTags(scenarios.list(...(yield* admit(key))), unavailable)).map(listingOf)
      }),
      scenario: Effect.fnUntraced(function* ({ params: { key, id } }) {
        return shown(yield* Effect.catchTags(scenarios.get(...(yield* admit(key)), id), unavailable))
      }),
      remove: Effect.fnUntraced(function* ({ params: { key, id } }) {
        yield* Effect.catchTags(scenarios.remove(...(yield* admit(key)), id), unavailable)
      }),
      run: ({ params: { key }, payload }) =>
        Effect.map(
          simulate(key, payload, [{ given: payload.parameters ?? {}, at: ["parameters"] }]),
          ({ about, outcomes }) => ({ ...about, ...outcomes[0] }),
        ),
      sweep: ({ params: { key }, payload }) => {
        const sets = payload.parameter_sets.map((given, index) => ({ given, at: ["parameter_sets", index] }))
        const hasBaseline = (payload.include_baseline ?? true) && sets.length > 0
        return Effect.map(simulate(key, payload, hasBaseline ? [null, ...sets] : sets), ({ about, outcomes }) => ({
          ...about,
          baseline: hasBaseline ? outcomes[0] : null,
          results: outcomes.slice(hasBaseline ? 1 : 0),
        }))
      },
    })
  }),
)
