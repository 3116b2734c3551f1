import { Effect, Schema } from "effect"
import { HttpClient, HttpClientResponse } from "effect/http"
import { principalOf } from "../domain/Principal.ts"
import type { GridConfig } from "../layers/config/GridConfig.ts"
import * as PolicyRego from "../layers/rego/PolicyRego.ts"
import * as HttpTransport from "../lib/transport/HttpTransport.ts"
import { Policy } from "../services/access/Policy.ts"
import { adviceOn, examine, fail, type Finding, ok, warn } from "./Finding.ts"

const SUBJECT = "policy"
const ADVICE = "Correct the policy in CELINE_POLICIES_DIR or ./policies, or remove it to get the default."

// A typical user of CELINE's realm: with an organisation, and without a grid scope.
const member = principalOf({ sub: "doctor", scope: "openid", organization: { own: { type: ["dso"] } } })

const inspect = Effect.gen(function* () {
  const { decide } = yield* Policy
  const [own, foreign] = yield* Effect.forEach(["own", "foreign"], (networkId) =>
    decide({ principal: member, action: "read", networkId }),
  )
  const write = yield* decide({ principal: member, action: "alerts.write" })
  if (foreign?.allow) return [fail(SUBJECT, "it lets one operator read another's network", ADVICE)]
  return [
    own?.allow
      ? ok(SUBJECT, "an operator reads their own network, and no other")
      : warn(SUBJECT, `an operator may not read their own network: ${own?.reason}`, ADVICE),
    ...(write.allow
      ? []
      : [
          warn(
            SUBJECT,
            `an operator without a grid scope may not write rules: ${write.reason}`,
            "If your realm gives users no such scope, set GRID_ALERTS_REQUIRE_SCOPE=false.",
          ),
        ]),
  ]
})

export const checkPolicy = ({ policy }: GridConfig) =>
  Effect.map(
    examine(SUBJECT, Effect.provide(inspect, PolicyRego.layer({ ...policy, permissiveFallback: false })), () => ADVICE),
    (findings) =>
      policy.permissiveFallback
        ? [
            ...findings,
            warn(SUBJECT, "CELINE_ENV is dev, so a policy that fails allows everything", "Unset it in production."),
          ]
        : findings,
  )

const Health = Schema.Struct({ policies_loaded: Schema.Literal(true) })

export const checkPolicyService = ({ policyServiceUrl: url }: GridConfig): Effect.Effect<ReadonlyArray<Finding>> =>
  url === undefined
    ? Effect.succeed([])
    : examine(
        "policy service",
        HttpClient.get(`${url}/ready`).pipe(
          Effect.flatMap(HttpClientResponse.filterStatusOk),
          Effect.flatMap(HttpClientResponse.schemaBodyJson(Health)),
          Effect.as([ok("policy service", "it is ready")]),
          Effect.provide(HttpTransport.layer({ verifyTls: true })),
        ),
        (problem) =>
          adviceOn(
            problem,
            { address: "POLICY_SERVICE_URL", trust: "NODE_EXTRA_CA_CERTS" },
            "Check that POLICY_SERVICE_URL is the policy service's, and that it reaches its database.",
          ),
      )
