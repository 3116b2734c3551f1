import { Effect, Layer, Redacted } from "effect"
import { HttpServerRequest } from "effect/http"
import { HttpSettings } from "../../services/Settings.ts"
import { TokenVerifier } from "../../services/TokenVerifier.ts"
import { Unauthorized, Unavailable } from "../api/Errors.ts"
import { Authenticated, Caller } from "../api/Middleware.ts"

export const MISSING_TOKEN = "Missing authentication token"

/** The sign-in proxy's header comes first, and if it holds a bad token the other is not tried. */
export const tokenOf = (
  { headers }: HttpServerRequest.HttpServerRequest,
  tokenHeader: string,
): Redacted.Redacted | undefined => {
  const token =
    headers[tokenHeader]?.replace(/^bearer(\s+|$)/i, "") || /^bearer\s+(.+)$/i.exec(headers.authorization ?? "")?.[1]
  return token === undefined ? undefined : Redacted.make(token)
}

const make = Effect.gen(function* () {
  const { tokenHeader } = yield* HttpSettings
  const verifier = yield* TokenVerifier

  return Authenticated.of({
    bearer: Effect.fnUntraced(function* (handler) {
      const token = tokenOf(yield* HttpServerRequest.HttpServerRequest, tokenHeader)
      if (token === undefined) return yield* new Unauthorized({ detail: MISSING_TOKEN })
      const principal = yield* Effect.mapError(verifier.verify(token), (error) =>
        // A 401 would send the browser to sign in, at the very provider that is away.
        error._tag === "SigningKeysUnavailable"
          ? new Unavailable({ detail: "Identity provider unavailable" })
          : new Unauthorized({ detail: error.message }),
      )
      return yield* Effect.provideService(handler, Caller, principal)
    }),
  })
})

export const layer: Layer.Layer<Authenticated, never, HttpSettings | TokenVerifier> = Layer.effect(Authenticated, make)
