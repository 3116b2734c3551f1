import { Layer } from "effect"
import * as HttpTransport from "../../lib/transport/HttpTransport.ts"
import type { ServiceTokens } from "../../services/access/ServiceTokens.ts"
import type { TokenVerifier } from "../../services/access/TokenVerifier.ts"
import * as IdentityProvider from "./IdentityProvider.ts"
import * as ServiceTokensOidc from "./ServiceTokensOidc.ts"
import * as TokenVerifierJose from "./TokenVerifierJose.ts"

/** Checks callers' tokens, and gets this service its own. */
export const layerIdentity = (config: IdentityProvider.IdentityConfig): Layer.Layer<TokenVerifier | ServiceTokens> =>
  Layer.merge(TokenVerifierJose.layer(config), ServiceTokensOidc.layer).pipe(
    Layer.provide(IdentityProvider.layer(config)),
    Layer.provide(HttpTransport.layer(config)),
  )
