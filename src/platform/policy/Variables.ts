import { Schema, Struct } from "effect"
import { PolicyVariables, ServeVariables } from "../../layers/config/Variables.ts"
import { ExistingPath, HttpUrl, integer, orDefault, unset } from "../../lib/config/Values.ts"
import { DatabaseVariables } from "../../lib/sql/Variables.ts"
import { ServiceVariables } from "../shared/Service.ts"

// docs/platform/policy-service.md describes the service's own variables, and a test checks that it matches.

export const StoreVariables = Schema.Struct({
  ...DatabaseVariables.fields,
  ...PolicyVariables.fields,
  ...Struct.pick(ServeVariables.fields, ["MIGRATE_ON_START"]),
})

export const PolicyServiceVariables = Schema.Struct({
  ...StoreVariables.fields,
  ...ServiceVariables.fields,
  POLICY_RATE_LIMIT_PER_SECOND: orDefault(integer(0, 1_000_000), "1000"),
  POLICY_ASSERTER_URL: unset(HttpUrl),
  POLICY_ASSERTER_CA_CERTS: unset(ExistingPath),
  POLICY_ASSERTER_CERTFILE: unset(ExistingPath),
  POLICY_ASSERTER_KEYFILE: unset(ExistingPath),
})
