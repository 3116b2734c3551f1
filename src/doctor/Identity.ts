import { Effect, Option, Predicate, Redacted } from "effect"
import { decodeJwt } from "jose"
import type { GridConfig } from "../layers/config/GridConfig.ts"
import { IdentityProvider } from "../layers/oidc/IdentityProvider.ts"
import { ServiceTokens } from "../services/access/ServiceTokens.ts"
import { adviceOn, examine, fail, type Finding, ok, warn } from "./Finding.ts"

const SETTINGS = { address: "CELINE_OIDC_BASE_URL and CELINE_OIDC_JWKS_URI", trust: "NODE_EXTRA_CA_CERTS" }

export const checkIssuer = ({ identity }: GridConfig) =>
  examine(
    "issuer",
    Effect.gen(function* () {
      const provider = yield* IdentityProvider
      const [issuer, { keys }] = [yield* provider.fetchIssuer, yield* provider.fetchKeys]
      if (issuer !== undefined && issuer !== identity.issuer)
        return [
          fail(
            "issuer",
            `it calls itself ${issuer}, so its tokens would be refused`,
            `Set CELINE_OIDC_BASE_URL=${issuer}`,
          ),
        ]
      const usable = keys.filter(({ kty, use = "sig" }) => use === "sig" && (kty === "RSA" || kty === "EC")).length
      return [
        usable > 0
          ? ok("issuer", `${identity.issuer}, with ${usable} signing key(s)`)
          : fail("issuer", "it has no RSA or EC signing key", "Have the realm sign with RS256 or ES256."),
      ]
    }),
    (problem) =>
      adviceOn(
        problem,
        SETTINGS,
        "Set CELINE_OIDC_BASE_URL to the realm's URL, such as https://keycloak.example.org/realms/celine.",
      ),
  )

interface Purpose {
  readonly name: string
  readonly scope: string | undefined
  readonly variable: string
  /** It needs one scope of each list. */
  readonly scopes: ReadonlyArray<ReadonlyArray<string>>
  readonly audiences: ReadonlyArray<string>
}

const listIn = (claim: unknown): ReadonlyArray<unknown> =>
  Predicate.isString(claim) ? claim.split(" ") : Array.isArray(claim) ? claim : []

// Only a warning: CELINE's services require these, but this deployment may not. `Upstreams.ts` tries real calls.
const judge = ({ name, variable, scopes, audiences }: Purpose, token: string, clientId: string): Finding => {
  const subject = `token for ${name}`
  const claims = Option.getOrUndefined(Option.liftThrowable(decodeJwt)(token))
  if (claims === undefined)
    return warn(subject, "it is no JWT, so its scopes cannot be read", `Have ${clientId} issue JWTs.`)
  const missing = [
    ...scopes
      .filter((choices) => !choices.some((scope) => listIn(claims.scope).includes(scope)))
      .map((choices) => `the scope ${choices.join(" or ")}`),
    ...audiences
      .filter((audience) => !listIn(claims.aud).includes(audience))
      .map((audience) => `the audience ${audience}`),
  ]
  return missing.length === 0
    ? ok(subject, `scopes ${listIn(claims.scope).join(" ")}`)
    : warn(
        subject,
        `it lacks ${missing.join(", and ")}`,
        `Give the client ${clientId} these by default, or ask for them with ${variable}.`,
      )
}

const checkToken = (purpose: Purpose, clientId: string) =>
  examine(
    `token for ${purpose.name}`,
    Effect.map(
      ServiceTokens.use((tokens) => tokens.get(purpose.scope)),
      ({ value }) => [judge(purpose, Redacted.value(value), clientId)],
    ),
    (problem) => {
      if (problem.includes("invalid_scope"))
        return `The realm does not give ${clientId} that scope. Change ${purpose.variable}, or add the scope to the client.`
      const credentials =
        "Check CELINE_OIDC_CLIENT_ID and CELINE_OIDC_CLIENT_SECRET, and that the client may use service accounts."
      return /answered 40[013]/.test(problem) ? credentials : adviceOn(problem, SETTINGS)
    },
  )

export const checkTokens = ({ twin, nudging, identity, alerts }: GridConfig) => {
  const forTwin: Purpose = {
    name: "the twin",
    scope: twin.scope,
    variable: "DT_CLIENT_SCOPE",
    scopes: [["grid.read", "grid.admin"]],
    audiences: ["svc-digital-twin", "svc-dataset-api"],
  }
  const forNudging: Purpose = {
    name: "nudging-tool",
    scope: nudging.scope,
    variable: "NUDGING_SCOPE",
    scopes: [["nudging.ingest", "nudging.admin"]],
    audiences: ["svc-nudging"],
  }
  const purposes = alerts.usesNudging ? [forTwin, forNudging] : [forTwin]
  return Effect.map(
    Effect.forEach(purposes, (purpose) => checkToken(purpose, identity.clientId), { concurrency: 2 }),
    (findings) => findings.flat(),
  )
}
