import { Array as Arr, Effect, Option, Predicate, Schema, SchemaGetter } from "effect"
import { Actor, AlertRule } from "../../domain/alerts/AlertRule.ts"
import { Hazard } from "../../domain/Risk.ts"
import { isoTimestamp } from "../../lib/sql/Query.ts"
import { RuleNotFound } from "../../services/alerts/AlertRepo.ts"

/** SQL for a `RuleRow` from `alert_rules r`. A stored threshold other than WARNING has always meant ALERT. */
export const RULE_COLUMNS: string = `
  r.id::text, r.user_id, r.network_id, r.risk_types, r.recipients, r.active, r.operational_units,
  r.escalate_after_minutes, r.escalate_to,
  CASE WHEN NOT r.active THEN r.paused_by END AS paused_by,
  ${isoTimestamp("r.muted_until")} AS muted_until,
  CASE r.threshold WHEN 'WARNING' THEN 'WARNING' ELSE 'ALERT' END AS threshold,
  ${isoTimestamp("r.created_at")} AS created_at, ${isoTimestamp("r.updated_at")} AS updated_at`

// The Python service could store null here, which then broke its owner's whole list.
const StoredHazards = Schema.Unknown.pipe(
  Schema.decodeTo(Schema.Array(Hazard), {
    decode: SchemaGetter.transform((stored) => Arr.ensure(stored).filter(Schema.is(Hazard))),
    encode: SchemaGetter.passthroughSubtype(),
  }),
)

const StoredActor = Schema.optionalKey(Schema.NullOr(Actor)).pipe(
  Schema.decodeTo(Schema.optionalKey(Actor), {
    decode: SchemaGetter.transformOptional<Actor, Actor | null>((stored) => Option.filter(stored, Predicate.isNotNull)),
    encode: SchemaGetter.passthroughSubtype(),
  }),
)

export const RuleRow = Schema.Struct({ ...AlertRule.fields, risk_types: StoredHazards, paused_by: StoredActor })

export const found =
  (ruleId: string) =>
  <A>([row]: ReadonlyArray<A>): Effect.Effect<A, RuleNotFound> =>
    row === undefined ? Effect.fail(new RuleNotFound({ ruleId })) : Effect.succeed(row)
