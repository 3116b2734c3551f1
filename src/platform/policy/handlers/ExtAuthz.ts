import { Array as Arr, Effect, type Layer, Option, Record } from "effect"
import { HttpRouter, type HttpServerRequest, HttpServerResponse } from "effect/http"
import type { Principal } from "../../../domain/Principal.ts"
import { afterBearer } from "../../../lib/http/BearerToken.ts"
import { errorReply } from "../../../lib/http/Replies.ts"
import { Callers, rateKeyOf } from "../../shared/http/Callers.ts"
import { type Question, PolicyEngine } from "../../shared/PolicyEngine.ts"

type Request = HttpServerRequest.HttpServerRequest
type Reply = HttpServerResponse.HttpServerResponse

const PREFIX = "/ext_authz"

/** Servers resolve these in different ways, so /public/../admin could be judged as one path and served as another. */
const isAmbiguous = (path: string): boolean => /\/\/|\\|#|%(2f|5c|00|25)|\/(\.|%2e){1,2}(\/|;|%3b|$)/i.test(path)

const segmentsOf = Option.liftThrowable((path: string) => path.split("/").slice(1).map(decodeURIComponent))

/** The input of OPA's Envoy plugin, or none for a path that cannot be judged. */
const questionOf = ({ url, method, headers }: Request): Option.Option<Question> => {
  const [, given, query = ""] = /^([^?]*)(\?.*)?$/s.exec(url.slice(PREFIX.length)) ?? []
  const path = given || "/"
  const pairs = Arr.groupBy(new URLSearchParams(query), ([name]) => name)
  const http = { method, path: path + query, host: headers.host ?? "", headers }
  return Option.map(isAmbiguous(path) ? Option.none() : segmentsOf(path), (parsed_path) => ({
    // Without the query, which may hold a token and would reach the decision log.
    resource: { type: "http", id: path.slice(0, 1024) },
    action: { name: method },
    more: {
      attributes: { request: { http } },
      parsed_path,
      parsed_query: Record.map(pairs, (values) => values.map(([, value]) => value)),
    },
  }))
}

const refusal = (caller: Principal | undefined, reason: string): Reply =>
  caller === undefined ? errorReply(401, reason, { "www-authenticate": "Bearer" }) : errorReply(403, reason)

// Always set, so that a proxy which copies it overwrites whatever the client sent under that name.
const approval = (caller: Principal | undefined): Reply =>
  HttpServerResponse.empty({ status: 200, headers: { "x-auth-subject": encodeURIComponent(caller?.id ?? "") } })

/** Envoy's HTTP ext_authz check, also usable by nginx's `auth_request`. The original path follows the prefix. */
export const layer: Layer.Layer<never, never, HttpRouter.HttpRouter | Callers | PolicyEngine> = HttpRouter.use(
  Effect.fnUntraced(function* (router) {
    const [engine, { verify, withinRate }] = [yield* PolicyEngine, yield* Callers]

    const check = Effect.fnUntraced(
      function* (request: Request) {
        const question = questionOf(request)
        if (Option.isNone(question))
          return errorReply(403, "The path has an empty or dot segment, or a misleading escape")
        const token = afterBearer(request.headers.authorization)
        // An invalid token counts as no token, so that public paths stay reachable.
        const caller = token ? yield* Effect.catchTag(verify(token), "Unauthorized", () => Effect.undefined) : undefined
        return yield* withinRate(
          rateKeyOf(caller, request),
          Effect.map(engine.decide("ext_authz", caller, question.value), ({ allow, reason }) =>
            allow ? approval(caller) : refusal(caller, reason),
          ),
        )
      },
      Effect.catchTag("Unavailable", ({ detail }) => Effect.succeed(errorReply(503, detail))),
    )

    yield* router.add("*", `${PREFIX}/*`, check)
  }),
)
