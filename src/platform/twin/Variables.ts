import { Context, Schema, Struct } from "effect"
import { PolicyVariables, ServeVariables } from "../../layers/config/Variables.ts"
import { integer, number, orDefault } from "../../lib/config/Values.ts"
import { ServiceVariables } from "../shared/Service.ts"

// docs/platform/twin.md describes the twin's own variables, and a test checks that it matches.

export const LimitVariables = Schema.Struct({
  TWIN_WORKERS: orDefault(integer(1, 64), "4"),
  TWIN_RUN_TIMEOUT_SECONDS: orDefault(number(1, 3600), "60"),
  TWIN_QUERY_TIMEOUT_SECONDS: orDefault(number(0.1, 300), "45"),
  TWIN_MAX_SWEEP: orDefault(integer(1, 10_000), "200"),
  TWIN_MAX_SCENARIOS: orDefault(integer(1, 10_000), "200"),
})

export class Limits extends Context.Service<Limits, typeof LimitVariables.Type>()("celine-grid/platform/twin/Limits") {}

export const TwinVariables = Schema.Struct({
  ...ServiceVariables.fields,
  ...PolicyVariables.fields,
  ...Struct.pick(ServeVariables.fields, ["CONFIG_DIR", "RATE_LIMIT_PER_SECOND"]),
  ...LimitVariables.fields,
  TWIN_DATA_DIR: orDefault(Schema.String, ".celine-twin"),
})
