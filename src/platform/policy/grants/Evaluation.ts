import { Array as Arr, DateTime, Effect, Schema } from "effect"
import type { PolicyUnusable } from "../../../layers/rego/Sources.ts"
import type { StorageError } from "../../../services/StorageError.ts"
import { PolicyEngine } from "../../shared/PolicyEngine.ts"
import { ConditionFailed, holds, parseCondition } from "./Condition.ts"
import { Functions } from "./Functions.ts"
import type { Grant } from "./Grant.ts"
import { GrantStore } from "./GrantStore.ts"
import { attributesOf, type ConditionState, inputOf, type Somebody } from "./Input.ts"
import { nameOf, type Path } from "./Names.ts"

const CONDITIONS = { most: 100, atOnce: 10, deadline: { seconds: 3 } }

export class UnknownService extends Schema.TaggedError<UnknownService>()("UnknownService", {}) {}

const Outcome = Schema.Literals(["granted", "denied", "none", "failed", "denied_in_doubt"])
export type Outcome = typeof Outcome.Type

const Matrix = Schema.Array(Schema.Array(Outcome))
const Ids = Schema.Array(Schema.Int)
const Holdings = Schema.Struct({
  roles: Schema.Array(Schema.String),
  permissions: Schema.Array(Schema.Tuple([Schema.Array(Schema.String), Schema.String])),
})

export interface Asked {
  readonly resources: ReadonlyArray<Path>
  readonly permissions: ReadonlyArray<string>
}

export type EvaluationFailure = UnknownService | StorageError | PolicyUnusable
type Needs = PolicyEngine | GrantStore | Functions

const workOut = Effect.fnUntraced(function* (grants: ReadonlyArray<Grant>, somebody: Somebody, now: DateTime.Utc) {
  const around = { attributes: attributesOf(somebody, now), call: (yield* Functions).call }
  const deadline = DateTime.add(now, CONDITIONS.deadline)
  const states = new Map<number, ConditionState>()
  const problems: Array<string> = []
  const one = Effect.fnUntraced(function* ({ id, condition }: Grant) {
    const state = yield* Effect.fromResult(parseCondition(condition ?? "")).pipe(
      Effect.flatMap((tree) => holds(tree, around)),
      Effect.timeoutOrElse({
        duration: Math.max(0, DateTime.toEpochMillis(deadline) - DateTime.toEpochMillis(yield* DateTime.now)),
        orElse: () => new ConditionFailed({ message: "it took too long" }),
      }),
      Effect.tapError(({ message }) => Effect.sync(() => problems.push(`the condition of grant ${id}: ${message}`))),
      Effect.match({ onSuccess: (isMet) => (isMet ? "true" : "false"), onFailure: () => "failed" as const }),
    )
    states.set(id, state)
  })
  // Conditions past the per-project limit stay unknown, which the policy treats as failed.
  const byProject = Object.values(Arr.groupBy(grants, ({ resource }) => `/${resource.project}`))
  yield* Effect.forEach(
    byProject.flatMap((own) => own.slice(0, CONDITIONS.most)),
    one,
    { concurrency: CONDITIONS.atOnce },
  )
  return { states, problem: problems[0] ?? `more than ${CONDITIONS.most} conditions apply` }
})

/** Fetches the grants, and works out the conditions that the policy says it needs. */
const prepare = Effect.fnUntraced(function* (service: string, somebody: Somebody, asked?: Asked) {
  const names = somebody.aliases.map(({ name }) => name)
  const partsAt = (index: number): ReadonlyArray<string> => asked?.resources.flatMap((path) => path[index] ?? []) ?? []
  const within = asked === undefined ? {} : { projects: partsAt(0), datasets: partsAt(1) }
  const found = yield* GrantStore.use((store) => store.candidates(service, names, within))
  if (found === undefined) return yield* new UnknownService()
  const about = { service, somebody, now: yield* DateTime.now }
  const needed = found.grants.some(({ condition }) => condition !== null)
    ? new Set(
        yield* PolicyEngine.use((engine) => engine.ask("conditions", Ids, { ...inputOf(about, found), ...asked })),
      )
    : new Set()
  const conditional = found.grants.filter(({ id }) => needed.has(id))
  const { states, problem } = yield* workOut(conditional, somebody, about.now)
  return { input: { ...inputOf(about, found, states), ...asked }, problem }
})

export interface Evaluated {
  /** A row for each resource, and in it an outcome for each permission. */
  readonly matrix: typeof Matrix.Type
  /** Why, if an outcome is `failed`. */
  readonly problem: string
}

/** Evaluates without writing to the decision log, for listing what somebody may do. */
export const survey = Effect.fn("Grants.evaluate")(function* (
  service: string,
  somebody: Somebody,
  asked: Asked,
): Effect.fn.Return<Evaluated, EvaluationFailure, Needs> {
  const { input, problem } = yield* prepare(service, somebody, asked)
  return { matrix: yield* PolicyEngine.use((engine) => engine.ask("grants", Matrix, input)), problem }
})

const REASONS = { granted: "a grant allows it", denied: "a grant denies it", none: "no grant applies" }

export const describeFailure = (error: EvaluationFailure): string =>
  ({
    UnknownService: "no such service",
    StorageError: "the database is unavailable",
    PolicyUnusable: "the policy failed",
  })[error._tag]

/** Evaluates and logs a decision for each resource and permission, even if the evaluation fails. */
export const evaluate = Effect.fnUntraced(function* (
  service: string,
  somebody: Somebody,
  asked: Asked,
): Effect.fn.Return<Evaluated, EvaluationFailure, Needs> {
  const engine = yield* PolicyEngine
  const [first] = somebody.aliases.toSorted((a, b) => Number(b.type === "user") - Number(a.type === "user"))
  const common = { subject: first?.name ?? null, asked_by: somebody.askedBy, revision: engine.loaded().revision }
  const record = ({ matrix, problem }: Evaluated): Effect.Effect<unknown> =>
    Effect.forEach(asked.resources, (path, row) =>
      Effect.forEach(asked.permissions, (action, column) => {
        const outcome = matrix[row]?.[column] ?? "failed"
        const reason = outcome === "failed" || outcome === "denied_in_doubt" ? problem : REASONS[outcome]
        const resource = `${service}:${nameOf(path)}`
        return engine.record({ ...common, action, resource, allow: outcome === "granted", reason })
      }),
    )
  return yield* survey(service, somebody, asked).pipe(
    Effect.tap(record),
    Effect.tapError((error) => record({ matrix: [], problem: describeFailure(error) })),
  )
})

export const holdings = Effect.fn("Grants.holdings")(function* (
  service: string,
  somebody: Somebody,
): Effect.fn.Return<typeof Holdings.Type, EvaluationFailure, Needs> {
  const { input } = yield* prepare(service, somebody)
  return yield* PolicyEngine.use((engine) => engine.ask("holdings", Holdings, input))
})
