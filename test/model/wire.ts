// Reads webhook bodies and history items as docs/alerts.md describes them, with rules by their names in the timeline.
import { Schema } from "effect"
import type { Content, Kind, Message } from "./observed.ts"
import { HAZARDS } from "./world.ts"

const Hazard = Schema.Literals(HAZARDS)
const Strings = Schema.Array(Schema.String)

const Said = Schema.Struct({
  reason: Schema.String,
  network_id: Schema.String,
  period: Schema.String,
  risk_types: Schema.Array(Hazard),
  rule_ids: Strings,
  problems: Schema.Array(
    Schema.Struct({
      cause: Schema.String,
      rule_id: Schema.NullOr(Schema.String),
      risk_types: Schema.Array(Hazard),
      operational_units: Strings,
      extent: Schema.Int,
    }),
  ),
})

const Fact = Schema.Struct({
  risk_type: Hazard,
  operational_unit: Schema.NullOr(Schema.String),
  date: Schema.String,
  level: Schema.Literals(["WARNING", "ALERT"]),
  size: Schema.Int,
})

const readBody = Schema.decodeSync(
  Schema.fromJsonString(
    Schema.Struct({
      type: Schema.String,
      data: Schema.Struct({ ...Said.fields, operational_units: Strings, facts: Schema.Array(Fact) }),
    }),
  ),
)

function kindOf(reason: string): Kind {
  if (reason === "first_notice" || reason === "escalation") return "alert"
  return reason === "all_clear" || reason === "forecast_restored" ? reason : "no_forecast"
}

type NameOf = (ruleId: string) => string

export const contentOf = (said: typeof Said.Type, nameOf: NameOf): Omit<Content, "id"> => ({
  kind: kindOf(said.reason),
  reason: said.reason,
  network: said.network_id,
  period: said.period,
  rules: said.rule_ids.map(nameOf),
  hazards: said.risk_types,
  problems: said.problems.map(({ cause, rule_id, risk_types, operational_units, extent }) => ({
    cause,
    rule: rule_id && nameOf(rule_id),
    hazards: risk_types,
    units: operational_units,
    extent,
  })),
})

export function readWebhook(id: string, to: string, body: string, nameOf: NameOf): Message {
  const { type, data } = readBody(body)
  const content = contentOf(data, nameOf)
  if (type !== `grid.${content.kind}`) throw new Error(`A ${type} has the reason ${data.reason}`)
  const facts = data.facts.map(({ risk_type, operational_unit, ...rest }) => ({
    hazard: risk_type,
    unit: operational_unit,
    ...rest,
  }))
  return { ...content, id, channel: "webhook", to, units: data.operational_units, facts }
}
