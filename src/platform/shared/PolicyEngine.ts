import { Context, Effect, Layer, Schema } from "effect"
import type { Principal } from "../../domain/Principal.ts"
import { makeDecisionCache } from "../../layers/rego/DecisionCache.ts"
import { type Rule, RULES } from "../../layers/rego/EntryPoints.ts"
import { type LoadedEngine, loadPolicy, type PolicyLocation, type PolicyNeeds } from "../../layers/rego/Loading.ts"
import { PolicyUnusable } from "../../layers/rego/Sources.ts"
import { subjectOf } from "../../layers/rego/Subject.ts"
import { correlationIn } from "../../lib/http/Correlation.ts"
import { DecisionLog, type LoggedDecision } from "../../services/access/DecisionLog.ts"

export const Filter = Schema.Struct({
  field: Schema.String,
  operator: Schema.Literals(["eq", "ne", "in", "gt", "lt"]),
  value: Schema.Json,
})

const Ruling = Schema.Union([
  Schema.Struct({ allow: Schema.Boolean, reason: Schema.String, filters: Schema.optionalKey(Schema.Array(Filter)) }),
  Schema.Boolean,
])

export interface Question {
  readonly resource: { readonly type: string; readonly id: string; readonly attributes?: object }
  readonly action: { readonly name: string; readonly context?: object }
  /** Extra fields for the rule's input. */
  readonly more?: object
}

export interface Verdict extends LoggedDecision {
  readonly filters?: ReadonlyArray<typeof Filter.Type>
  /** Set if the evaluation failed. The request is then denied. */
  readonly hasFailed?: true
}

/** The platform's policy engine. It can be reloaded while running, and logs every decision. */
export class PolicyEngine extends Context.Service<
  PolicyEngine,
  {
    readonly loaded: () => LoadedEngine
    /** Keeps the engine that it has, if the new one cannot be loaded. */
    readonly reload: Effect.Effect<LoadedEngine, PolicyUnusable>
    /** A rule's value. One that is undefined, or of another shape, is a failure. */
    readonly ask: <A>(rule: Rule, shape: Schema.Decoder<A>, input: object) => Effect.Effect<A, PolicyUnusable>
    /** Never fails: a rule that is undefined, failing or too slow denies. */
    readonly decide: (rule: Rule, caller: Principal | undefined, question: Question) => Effect.Effect<Verdict>
    /** Writes to the decision log, with the current request's id. */
    readonly record: (decision: LoggedDecision) => Effect.Effect<void>
    /** Hits and misses of the decision cache. */
    readonly cacheCounts: { readonly hits: number; readonly misses: number }
  }
>()("celine-grid/platform/shared/PolicyEngine") {}

type Outcome = Pick<Verdict, "allow" | "reason" | "filters" | "hasFailed">

const isRuling = Schema.is(Ruling)

export const outcomeOf = (rule: Rule, ruling: unknown): Outcome => {
  if (ruling === undefined) return { allow: false, reason: `${RULES[rule]} is undefined for this request` }
  if (!isRuling(ruling)) return { allow: false, reason: `${RULES[rule]} gave no decision`, hasFailed: true }
  if (typeof ruling === "boolean") return { allow: ruling, reason: ruling ? "allowed" : "access denied" }
  return { allow: ruling.allow, reason: ruling.reason, ...(ruling.filters && { filters: ruling.filters }) }
}

/** A directory that was written for the grid service alone has none of the platform's rules. */
const warnOfGaps = ({ packages }: LoadedEngine): Effect.Effect<void> => {
  const wanted = new Set(Object.values(RULES).map((path) => path.replace(/\.\w+$/, "")))
  const missing = [...wanted].filter((name) => name.startsWith("celine.") && !packages.has(name))
  return missing.length === 0
    ? Effect.void
    : Effect.logWarning("The policy lacks packages, so all that they decide is denied", missing.join(", "))
}

const make = Effect.fnUntraced(function* (location: PolicyLocation) {
  const log = yield* DecisionLog
  const load = Effect.provide(
    Effect.tap(loadPolicy(location, "platform"), warnOfGaps),
    yield* Effect.context<PolicyNeeds>(),
  )
  const loadWithCache = Effect.map(load, (loaded) => ({ ...loaded, outcomes: makeDecisionCache<Outcome>(loaded) }))
  let engine = yield* loadWithCache
  const cacheCounts = { hits: 0, misses: 0 }

  const record = (decision: LoggedDecision): Effect.Effect<void> =>
    Effect.withFiber((fiber) => log.record(decision, correlationIn(fiber.context)))
  const logFailure = (error: PolicyUnusable): Effect.Effect<void> => Effect.logError("The policy failed", error.message)

  const outcomeFor = (rule: Rule, evaluation: Effect.Effect<unknown, PolicyUnusable>): Effect.Effect<Outcome> =>
    evaluation.pipe(
      Effect.map((ruling) => outcomeOf(rule, ruling)),
      Effect.tapError(logFailure),
      // OPA's message can quote the policy, which is not for callers.
      Effect.orElseSucceed((): Outcome => ({ allow: false, reason: `${RULES[rule]} failed`, hasFailed: true })),
    )

  return PolicyEngine.of({
    loaded: () => engine,
    reload: Effect.map(loadWithCache, (loaded) => (engine = loaded)),
    record,
    cacheCounts,
    ask: (rule, shape, input) =>
      engine.evaluate(rule, input).pipe(
        Effect.flatMap(Schema.decodeUnknownEffect(shape)),
        Effect.catchTag("SchemaError", () => new PolicyUnusable({ message: `${RULES[rule]} gave no usable value` })),
        Effect.tapError(logFailure),
      ),
    decide: Effect.fnUntraced(function* (rule, caller, { resource, action, more }) {
      const { evaluate, revision, outcomes } = engine
      const question = JSON.stringify([rule, resource, action, more])
      const known = outcomes.get(caller, question)
      cacheCounts[known === undefined ? "misses" : "hits"]++
      const outcome =
        known ?? (yield* outcomeFor(rule, evaluate(rule, { subject: subjectOf(caller), resource, action, ...more })))
      if (known === undefined && !outcome.hasFailed) outcomes.set(caller, question, outcome)
      const about = { subject: caller?.id ?? null, action: action.name, resource: `${resource.type}:${resource.id}` }
      const verdict: Verdict = { ...outcome, ...about, revision }
      yield* record(verdict)
      return verdict
    }),
  })
})

export const layer = (location: PolicyLocation): Layer.Layer<PolicyEngine, PolicyUnusable, PolicyNeeds> =>
  Layer.effect(PolicyEngine, make(location))
