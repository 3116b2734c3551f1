import { Schema, Struct } from "effect"
import { ExistingPath, HttpUrl, integer, orDefault } from "../../layers/config/Values.ts"
import {
  DatabaseVariables,
  IdentityVariables,
  PolicyVariables,
  ServeVariables,
  TelemetryVariables,
} from "../../layers/config/Variables.ts"

// docs/policy-service.md describes those that are its own, and a test keeps the two in step.

const unset = Schema.optionalKey

export const StoreVariables = Schema.Struct({
  ...DatabaseVariables.fields,
  ...PolicyVariables.fields,
  ...Struct.pick(ServeVariables.fields, ["MIGRATE_ON_START"]),
})

export const PolicyServiceVariables = Schema.Struct({
  ...StoreVariables.fields,
  ...IdentityVariables.fields,
  ...TelemetryVariables.fields,
  ...Struct.pick(ServeVariables.fields, ["HOST"]),
  // It checks tokens, and never asks for one.
  CELINE_OIDC_CLIENT_SECRET: orDefault(Schema.String, ""),
  POLICY_RATE_LIMIT_PER_SECOND: orDefault(integer(0, 1_000_000), "1000"),
  POLICY_ASSERTER_URL: unset(HttpUrl),
  POLICY_ASSERTER_CA_CERTS: unset(ExistingPath),
  POLICY_ASSERTER_CERTFILE: unset(ExistingPath),
  POLICY_ASSERTER_KEYFILE: unset(ExistingPath),
})
