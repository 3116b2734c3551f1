import * as NodeHttpClient from "@effect/platform-node/NodeHttpClient"
import { Layer } from "effect"
import type { HttpClient } from "effect/http"

// uvicorn closes an idle connection after 5 s without notice. Closing it after 4 s avoids a race with that.
export const POOL_OPTIONS = { keepAlive: true, maxSockets: 256, timeout: 4000 }

/** Keeps connections open, and follows no redirect: a token goes only to the host that was configured. */
export const layer = (options: { readonly verifyTls: boolean }): Layer.Layer<HttpClient.HttpClient> =>
  NodeHttpClient.layerNodeHttpOptions({
    ...POOL_OPTIONS,
    rejectUnauthorized: options.verifyTls,
    // Fresh, so that a client which checks no certificates is never shared with one that should.
  }).pipe(Layer.fresh)
