import { DateTime, Effect, Layer } from "effect"
import type { NetworkId } from "../domain/NetworkId.ts"
import { upstreamsOf } from "../GridService.ts"
import type { GridConfig } from "../layers/config/GridConfig.ts"
import * as DtClientHttp from "../layers/upstream/DtClientHttp.ts"
import * as Upstream from "../lib/transport/Upstream.ts"
import { DtClient, type DtError } from "../services/twin/DtClient.ts"
import { adviceOn, examine, fail, type Finding, ok, warn } from "./Finding.ts"

/** Checks each endpoint separately, because failover would hide one that is down. */
export const checkEach = <E, R>(
  upstream: Upstream.UpstreamConfig,
  names: { readonly subject: string; readonly variable: string; readonly ifBlank: string },
  check: (subject: string, url: string) => Effect.Effect<ReadonlyArray<Finding>, E, R>,
  advise: (problem: string) => string | undefined,
) => {
  const { url } = upstream
  const settings = {
    address: `${names.variable} or the endpoint in transport.yaml`,
    trust: "its tls_context in transport.yaml",
  }
  const checkOne = (only: string, base: string) =>
    examine(
      `${names.subject} at ${only}`,
      Effect.provide(check(`${names.subject} at ${only}`, base), Upstream.layer({ ...upstream, only })),
      (problem) =>
        /identity provider|\.well-known/.test(problem)
          ? "It needs a token, so mend the issuer and the client first."
          : (advise(problem) ?? adviceOn(problem, settings)),
    )
  return Effect.flatMap(Upstream.authoritiesOf(upstream), (authorities) =>
    url === undefined
      ? Effect.succeed([
          fail(names.subject, `${names.variable} is blank, so ${names.ifBlank}`, `Set ${names.variable}.`),
        ])
      : Effect.map(
          Effect.forEach(authorities, (only) => checkOne(only, url), { concurrency: 8 }),
          (findings) => findings.flat(),
        ),
  )
}

const hasRoute = (call: Effect.Effect<unknown, DtError>): Effect.Effect<boolean, DtError> =>
  Effect.catchIf(
    Effect.as(call, true),
    (error: DtError) => error.status === 404,
    () => Effect.succeed(false),
  )

const inspectTwin = Effect.fnUntraced(function* (subject: string, network: NetworkId | undefined) {
  const twin = yield* DtClient
  const [networkId, dates] = [network ?? "celine-grid-doctor", [DateTime.formatIsoDateUtc(yield* DateTime.now)]]
  const { items: tiles } = yield* twin.values(networkId, "tile_index", {})
  const isNew = yield* hasRoute(twin.values(networkId, "risk_km", { dates, level: "unit" }))
  const generation = isNew
    ? ok(subject, "the new generation, with risk_km")
    : warn(
        subject,
        "the old generation, which ignores the network and gives every operator's rows",
        "Run it for one operator only, or upgrade it.",
      )
  if (network === undefined) return [generation]
  return [
    generation,
    tiles.length > 0
      ? ok(subject, `${network} has ${tiles.length} tile(s)`)
      : fail(
          subject,
          `${network} has no lines`,
          "Check that the pipeline has run, and that its dso_id is the organisation's alias.",
        ),
  ]
})

export const checkTwin = (config: GridConfig, network: NetworkId | undefined) =>
  checkEach(
    upstreamsOf(config).twin,
    { subject: "twin", variable: "DIGITAL_TWIN_API_URL", ifBlank: "there is no map and no alert" },
    (subject) => Effect.provide(inspectTwin(subject, network), Layer.fresh(DtClientHttp.layer(config.twin))),
    (problem) => {
      if (/with 40[13]/.test(problem))
        return "The twin refuses this service's token. See its scopes above, and DT_CLIENT_SCOPE."
      if (/with 404|Malformed/.test(problem))
        return "That is no twin with the grid domain. DIGITAL_TWIN_API_URL is its root, without /grid."
      if (/with 5/.test(problem)) return "The twin cannot read its data. Look at its log, and at dataset-api's."
      return problem.includes("TimedOut") ? "Raise DT_TIMEOUT_SECONDS, or find why the twin is slow." : undefined
    },
  )
