import { Context, Duration, Effect, Layer, Redacted, Schema } from "effect"
import { HttpEffect, HttpRouter, HttpServer } from "effect/http"
import { type EvaluationServices, judgeRun, review } from "../actors/Evaluation.ts"
import { layerChannels } from "../delivery/ChannelList.ts"
import { makeDestinationPlanning } from "../delivery/channels/Destinations.ts"
import { makeNudgingChannel } from "../delivery/channels/Nudging.ts"
import { Claims, principalOf } from "../domain/Principal.ts"
import { layerUserRateLimit } from "../http/middleware/Authentication.ts"
import * as Routes from "../http/Routes.ts"
import { gridConfigOf, withDevelopmentDefaults } from "../layers/config/GridConfig.ts"
import { GridVariables } from "../layers/config/Variables.ts"
import * as DestinationRepoMemory from "../layers/memory/DestinationRepoMemory.ts"
import * as NoticeRepoMemory from "../layers/memory/NoticeRepoMemory.ts"
import * as RunFeedMemory from "../layers/memory/RunFeedMemory.ts"
import { decodeVariables } from "../lib/config/Environment.ts"
import { signedTokens } from "../lib/SignedTokens.ts"
import * as GridReadsCached from "../reads/cache/GridReadsCached.ts"
import type { Policy } from "../services/access/Policy.ts"
import { TokenRejected, TokenVerifier } from "../services/access/TokenVerifier.ts"
import type { AlertRepo } from "../services/alerts/AlertRepo.ts"
import { LinkTokens } from "../services/alerts/LinkTokens.ts"
import { Networks } from "../services/alerts/Networks.ts"
import type { Nudging } from "../services/alerts/Nudging.ts"
import { OutboxWorker } from "../services/alerts/Outbox.ts"
import type { RunFeed } from "../services/RunFeed.ts"
import { AlertSettings, HttpSettings } from "../services/Settings.ts"
import type { StorageError } from "../services/StorageError.ts"
import { type DtClient, DtError } from "../services/twin/DtClient.ts"
import type { GridReads } from "../services/twin/GridReads.ts"
import { WhatIf } from "../services/twin/WhatIf.ts"
import { takeIn } from "../streams/RunIntake.ts"
import { layerEventsMemory } from "./Events.ts"

export interface TestRequest {
  /** The claims of the caller's token. Without them, the request has none. */
  readonly as?: Claims
  /** Sent as JSON. */
  readonly body?: unknown
  /** Sent as it is, in place of `body`. */
  readonly text?: string
  /** Beside or in place of `content-type` and `authorization`. */
  readonly headers?: Readonly<Record<string, string>>
}

export interface TestReply {
  readonly status: number
  readonly headers: Headers
  /** Parsed, when it is JSON. */
  readonly body: unknown
}

// A test's token is just its claims in base64url, without a signature.
const UnsignedToken = Schema.StringFromBase64Url.pipe(Schema.decodeTo(Schema.fromJsonString(Claims)))

const layerTrustingVerifier = Layer.succeed(TokenVerifier, {
  verify: (token) =>
    Schema.decodeEffect(UnsignedToken)(token).pipe(
      Effect.mapBoth({ onSuccess: principalOf, onFailure: ({ message }) => new TokenRejected({ message }) }),
    ),
})

const layerLinkTokens = Layer.sync(LinkTokens, () => signedTokens(Effect.succeed(Redacted.make(crypto.randomUUID()))))

const layerNoWhatIf = Layer.succeed(WhatIf, {
  sweep: () => new DtError({ source: "what-if", reason: { _tag: "Refused", status: 404 } }),
})

const makeSilentDestinations = Effect.map(makeDestinationPlanning, (planning) => ({
  ...planning,
  send: () => Effect.succeed({ status: "suppressed", why: "TestGrid calls no URL" } as const),
}))

const layerDefaultSettings = Layer.effectContext(
  Effect.map(Effect.orDie(decodeVariables(GridVariables, withDevelopmentDefaults({ CELINE_ENV: "dev" }))), (env) => {
    const { http, alerts } = gridConfigOf(env, {})
    // Tests use any dates and may freeze the clock, so the checks that depend on time are switched off.
    const timeless = { ...alerts, replays: true, maxRunAge: undefined, allClearHold: Duration.zero }
    return Context.make(HttpSettings, http).pipe(Context.add(AlertSettings, timeless))
  }),
)

const make = Effect.gen(function* () {
  const services = yield* Effect.context<EvaluationServices | GridReads | RunFeed>()
  const app = yield* HttpRouter.toHttpEffect(Routes.layer).pipe(
    Effect.provideService(HttpRouter.RouterConfig, Routes.routerConfig),
  )
  const handle = HttpEffect.toWebHandler(app)
  const { flow, namespace } = yield* AlertSettings
  // Judges directly, without an actor or its mailbox, and does not retry when the twin fails.
  const once = (judgement: ReturnType<typeof judgeRun>): Effect.Effect<void, StorageError> =>
    judgement.pipe(
      Effect.retry({ while: ({ _tag }) => _tag === "JudgementConflict" }),
      Effect.catchTag(["RiskUnknown", "JudgementConflict"], () => Effect.void),
      Effect.provide(services),
    )
  const networks = Networks.of({
    judgeRun: (run) => once(judgeRun(run)),
    review: ({ networkId, revision }) => once(review(networkId, revision)),
  })

  return TestGrid.of({
    request: (method, path, { as, body, text, headers: given } = {}) =>
      Effect.promise(async () => {
        const headers = new Headers({
          "content-type": "application/json",
          ...(as && { authorization: `Bearer ${Schema.encodeSync(UnsignedToken)(as)}` }),
        })
        for (const [name, value] of Object.entries(given ?? {})) headers.set(name, value)
        const response = await handle(
          new Request(`http://localhost${path}`, {
            method,
            headers,
            body: text ?? (body === undefined ? null : JSON.stringify(body)),
          }),
        )
        const isJson = response.headers.get("content-type")?.includes("json") === true
        const content: unknown = await (isJson ? response.json() : response.text())
        return { status: response.status, headers: response.headers, body: content }
      }),
    completeRun: (run) =>
      takeIn({ namespace, flow, status: "completed", run_id: "test", ...run }).pipe(
        Effect.provideService(Networks, networks),
        Effect.provide(services),
      ),
  })
})

/** The service's real routes and alert logic, over whichever four services it is given. It opens no port. */
export class TestGrid extends Context.Service<
  TestGrid,
  {
    readonly request: (method: string, path: string, request?: TestRequest) => Effect.Effect<TestReply>
    /** As if the pipeline had published this. Completes once the alerts have been sent. */
    readonly completeRun: (run: { readonly timestamp: string; readonly namespace?: string }) => Effect.Effect<void>
  }
>()("celine-grid/testing/TestGrid") {
  static readonly layer: Layer.Layer<TestGrid, never, Policy | DtClient | AlertRepo | Nudging> = Layer.effect(
    TestGrid,
    make,
  ).pipe(
    Layer.provide([
      layerTrustingVerifier,
      layerUserRateLimit,
      layerEventsMemory(),
      Layer.succeed(OutboxWorker, { isRunning: Effect.succeed(true) }),
      layerNoWhatIf,
      NoticeRepoMemory.layer,
      RunFeedMemory.layer,
      // A cache size of zero, so that a test sees each change that it makes to its twin.
      GridReadsCached.layer(0),
      HttpServer.layerServices,
    ]),
    Layer.provide(layerChannels(Effect.all([makeNudgingChannel, makeSilentDestinations]))),
    Layer.provide([layerDefaultSettings, layerLinkTokens, DestinationRepoMemory.layer]),
  )
}
