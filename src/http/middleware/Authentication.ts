import { Effect, Layer } from "effect"
import { HttpServerRequest } from "effect/http"
import { type SigningKeysUnavailable, type TokenRejected, TokenVerifier } from "../../services/access/TokenVerifier.ts"
import { HttpSettings } from "../../services/Settings.ts"
import { Unauthorized, Unavailable } from "../api/Errors.ts"
import { Authenticated, Caller } from "../api/Middleware.ts"

export const MISSING_TOKEN = "Missing authentication token"

const BEARER = /^bearer(?:\s+|$)/i

const afterBearer = (header: string | undefined): string | undefined => {
  const prefix = header === undefined ? null : BEARER.exec(header)
  return prefix === null ? undefined : header?.slice(prefix[0].length)
}

/** The sign-in proxy's header comes first, and if it holds a bad token the other is not tried. */
export const tokenOf = ({ headers }: HttpServerRequest.HttpServerRequest, tokenHeader: string): string | undefined =>
  (afterBearer(headers[tokenHeader]) ?? headers[tokenHeader]) || afterBearer(headers.authorization) || undefined

// A 401 would send the browser to sign in, at the very provider that is away.
const refuse = (error: TokenRejected | SigningKeysUnavailable): Effect.Effect<never, Unauthorized | Unavailable> =>
  Effect.fail(
    error._tag === "SigningKeysUnavailable"
      ? new Unavailable({ detail: "Identity provider unavailable" })
      : new Unauthorized({ detail: error.message }),
  )

const make = Effect.gen(function* () {
  const { tokenHeader } = yield* HttpSettings
  const verifier = yield* TokenVerifier

  // Every cached read passes here, so this is written without a generator.
  return Authenticated.of((handler) =>
    HttpServerRequest.HttpServerRequest.use((request) => {
      const token = tokenOf(request, tokenHeader)
      if (token === undefined) return Effect.fail(new Unauthorized({ detail: MISSING_TOKEN }))
      return Effect.matchEffect(verifier.verify(token), {
        onSuccess: (principal) => Effect.provideService(handler, Caller, principal),
        onFailure: refuse,
      })
    }),
  )
})

export const layer: Layer.Layer<Authenticated, never, HttpSettings | TokenVerifier> = Layer.effect(Authenticated, make)
