import { ByteSize, Effect, Layer, Redacted } from "effect"
import { HttpIncomingMessage, HttpRouter, HttpServerRequest } from "effect/http"
import { type HttpApiError, HttpApiMiddleware } from "effect/http-api"
import type { Principal } from "../../domain/Principal.ts"
import { TokenVerifier } from "../../services/access/TokenVerifier.ts"
import { BodyLimit, DecodingErrors, NetworkAccess } from "./Api.ts"
import * as Errors from "./Errors.ts"
import { describeProblem, problemsOf } from "./Problems.ts"

const readScopes = ["grid.read", "grid.admin"]
const maxBodyBytes = 1024 * 1024

const refusalOf = ({ type, scopes, networks }: Principal, networkId: string): string | undefined => {
  if (type === "user") return networks.includes(networkId) ? undefined : "This network is not one of yours"
  return scopes.some((scope) => readScopes.includes(scope)) ? undefined : `Needs the scope ${readScopes.join(" or ")}`
}

export const layerNetworkAccess: Layer.Layer<NetworkAccess, never, TokenVerifier> = Layer.effect(
  NetworkAccess,
  Effect.gen(function* () {
    const verifier = yield* TokenVerifier
    return NetworkAccess.of({
      bearer: Effect.fnUntraced(function* (respond, { credential }) {
        if (Redacted.value(credential) === "")
          return yield* new Errors.Unauthenticated({ detail: "Missing bearer token" })
        const principal = yield* verifier.verify(Redacted.value(credential)).pipe(
          Effect.catchTags({
            TokenRejected: ({ message }) => Effect.fail(new Errors.Unauthenticated({ detail: message })),
            SigningKeysUnavailable: ({ message }) => Effect.fail(new Errors.IdentityUnavailable({ detail: message })),
          }),
        )
        const { network_id = "" } = yield* HttpRouter.params
        const detail = refusalOf(principal, network_id)
        return detail === undefined ? yield* respond : yield* new Errors.Forbidden({ detail })
      }),
    })
  }),
)

const rejectionOf = ({
  kind,
  cause,
}: HttpApiError.HttpApiSchemaError): Effect.Effect<never, Errors.InvalidQuery | Errors.MalformedRequest> => {
  // These two are about the response, which is no fault of the caller's.
  if (kind === "Body" || kind === "ResponseHeaders") return Effect.die(cause)
  const problems = problemsOf(cause)
  if (kind === "Query")
    return Effect.fail(new Errors.InvalidQuery({ detail: problems.map(describeProblem).join("; ") }))
  const part = kind === "Payload" ? "body" : "path"
  const detail = problems.map(({ path, message }) => ({ loc: [part, ...path], msg: message, type: "value_error" }))
  return Effect.fail(new Errors.MalformedRequest({ detail }))
}

export const layerDecodingErrors: Layer.Layer<DecodingErrors> = HttpApiMiddleware.layerSchemaErrorTransform(
  DecodingErrors,
  rejectionOf,
)

export const layerBodyLimit: Layer.Layer<BodyLimit> = Layer.succeed(
  BodyLimit,
  Effect.fnUntraced(function* (respond) {
    const { headers } = yield* HttpServerRequest.HttpServerRequest
    if (Number(headers["content-length"]) > maxBodyBytes) {
      return yield* new Errors.BodyTooLarge({ detail: `The body is larger than ${maxBodyBytes} bytes` })
    }
    // A body that declares no length is cut off at the same size.
    return yield* Effect.provideService(respond, HttpIncomingMessage.MaxBodySize, ByteSize.bytes(maxBodyBytes))
  }),
)
