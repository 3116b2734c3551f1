import * as NodeHttpClient from "@effect/platform-node/NodeHttpClient"
import { ByteSize, Context, Effect, type FileSystem, Layer, Redacted, Schema } from "effect"
import { Headers, HttpClient, HttpClientResponse, HttpIncomingMessage } from "effect/http"
import type { InvalidConfiguration } from "../../lib/config/Environment.ts"
import { POOL_OPTIONS } from "../../lib/transport/HttpTransport.ts"
import { readCertificates, type TlsFiles } from "../../lib/transport/tls/Certificates.ts"
import { TokenVerifier } from "../../services/access/TokenVerifier.ts"
import { causeOf } from "../shared/CallFailure.ts"
import { listOf } from "./grants/Grant.ts"
import { bearerOf, type Somebody } from "./grants/Input.ts"
import { Alias } from "./grants/Names.ts"

const TIMEOUT = "2 seconds"
const MAX_ANSWER = ByteSize.kibibytes(64)

export class NotAsserted extends Schema.TaggedError<NotAsserted>()("NotAsserted", { message: Schema.String }) {}

/** Resolves an identity token to principals and attributes, like Speedle's token asserter. */
export class Asserter extends Context.Service<
  Asserter,
  { readonly assert: (token: Redacted.Redacted, provider: string) => Effect.Effect<Somebody, NotAsserted> }
>()("celine-grid/platform/policy/Asserter") {}

const Assertion = Schema.Struct({
  errCode: Schema.optionalKey(Schema.Int),
  principals: Schema.optionalKey(listOf(Alias, 0, 500)),
  attributes: Schema.optionalKey(Schema.JsonObject),
})

const notAsserted = (why: string): NotAsserted => new NotAsserted({ message: `the token was not accepted: ${why}` })

const makeWebhook = (url: string) =>
  Effect.map(HttpClient.HttpClient, (client) =>
    Asserter.of({
      assert: (token, provider) =>
        client.get(url, { headers: { "x-token": Redacted.value(token), "x-idp": provider } }).pipe(
          Effect.flatMap(HttpClientResponse.filterStatusOk),
          Effect.flatMap(HttpClientResponse.schemaBodyJson(Assertion)),
          Effect.provideService(HttpIncomingMessage.MaxBodySize, MAX_ANSWER),
          Effect.provideService(Headers.CurrentRedactedNames, ["x-token"]),
          Effect.timeout(TIMEOUT),
          Effect.mapError((error) => notAsserted(causeOf(error))),
          // Its `errMessage` is left out, since that may quote the token.
          Effect.flatMap(({ errCode = 0, principals = [], attributes = {} }) =>
            errCode === 0 && principals.length > 0
              ? Effect.succeed({ aliases: principals, attributes: new Map(Object.entries(attributes)) })
              : notAsserted(errCode === 0 ? "it names nobody" : `errCode ${errCode}`),
          ),
        ),
    }),
  )

const makeOwn = Effect.map(TokenVerifier, (verifier) =>
  Asserter.of({
    assert: (token) =>
      Effect.mapBoth(verifier.verify(Redacted.value(token)), {
        onSuccess: bearerOf,
        onFailure: ({ message }) => notAsserted(message),
      }),
  }),
)

/** Calls a Speedle asserter webhook at `url`. Without a URL, only the platform's own tokens are accepted. */
export const layer = (
  url: string | undefined,
  tls: TlsFiles,
): Layer.Layer<Asserter, InvalidConfiguration, TokenVerifier | FileSystem.FileSystem> =>
  url === undefined
    ? Layer.effect(Asserter, makeOwn)
    : Layer.provide(
        Layer.effect(Asserter, makeWebhook(url)),
        Layer.unwrap(
          Effect.map(readCertificates(tls), (certificates) =>
            Layer.fresh(NodeHttpClient.layerNodeHttpOptions({ ...POOL_OPTIONS, ...certificates })),
          ),
        ),
      )
