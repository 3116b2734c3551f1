import type { IncomingMessage, ServerResponse } from "node:http"
import { Effect, FiberSet, Option, Schema, type Scope } from "effect"
import { HttpServerResponse } from "effect/http"
import type { Principal } from "../../domain/Principal.ts"
import { afterBearer } from "../../lib/http/BearerToken.ts"
import type { Shortcut } from "../../lib/http/HttpListener.ts"
import { faultIn } from "../shared/http/Bodies.ts"
import { Callers, rateKeyOfCaller } from "../shared/http/Callers.ts"
import { marksOf, type RequestMarks } from "../shared/http/Correlation.ts"
import { Rules, type Verdict } from "../shared/Rules.ts"
import { Answers, bodyOf, MAX_QUESTION_LENGTH, statusOf } from "./Answers.ts"
import { Authorization } from "./api/CelineApi.ts"
import { questionIn } from "./handlers/Celine.ts"

const ROUTE = "/authorize"
const SENT = HttpServerResponse.empty()

const parse = Option.liftThrowable((text: string): unknown => JSON.parse(text))
const decode = Schema.decodeUnknownOption(Authorization)

const send = (response: ServerResponse, verdict: Verdict, { request_id }: RequestMarks): void => {
  const body = bodyOf(verdict, request_id)
  const headers = {
    "content-type": "application/json",
    "content-length": Buffer.byteLength(body),
    "x-request-id": request_id,
  }
  response.writeHead(statusOf(verdict), headers).end(body)
}

/**
 * Answers a short, sound request to /authorize ahead of the router, which would take as long again. It uses the API's
 * own schema, token check, limit and rules, and words no refusal: whatever is wrong or traced goes on to the API.
 */
export const makeShortcut: Effect.Effect<Shortcut, never, Answers | Callers | Rules | Scope.Scope> = Effect.gen(
  function* () {
    const [answers, rules, { verify, withinRate }] = [yield* Answers, yield* Rules, yield* Callers]
    const fork = yield* FiberSet.makeRuntime()

    const verdictOn = (caller: Principal, text: string, marks: RequestMarks): Effect.Effect<Verdict> | undefined => {
      const known = answers.recall(caller, ROUTE, text)
      if (known !== undefined) return Effect.map(rules.record(known, marks), () => answers.countHit(known))
      const asked = parse(text).pipe(
        Option.filter((json) => faultIn(json) === undefined),
        Option.flatMap((json) => decode(json)),
        Option.flatMapNullishOr(questionIn),
      )
      return Option.isNone(asked)
        ? undefined
        : Effect.map(rules.decide(asked.value.rule, caller, asked.value, marks), (verdict) =>
            answers.remember(caller, ROUTE, text, verdict),
          )
    }

    const answer = (token: string, text: string, request: IncomingMessage, response: ServerResponse) =>
      Effect.flatMap(verify(token), (caller): Effect.Effect<unknown> => {
        const marks = marksOf(request.headers)
        const decided = verdictOn(caller, text, marks)
        return decided === undefined
          ? Effect.void
          : withinRate(
              rateKeyOfCaller(caller),
              Effect.as(
                Effect.map(decided, (verdict) => send(response, verdict, marks)),
                SENT,
              ),
            )
      })

    return (request, response, proceed) => {
      const { authorization, traceparent } = request.headers
      const length = Number(request.headers["content-length"])
      const isCandidate =
        request.url === ROUTE && request.method === "POST" && length > 0 && length <= MAX_QUESTION_LENGTH
      const token = isCandidate && traceparent === undefined ? afterBearer(authorization) : undefined
      if (token === undefined) return proceed()

      request.once("readable", () => {
        const bytes: unknown = request.read()
        if (!(bytes instanceof Buffer)) return proceed()
        // Put back at once, before the stream can end, for the API to find.
        request.unshift(bytes)
        if (bytes.length < length) return proceed()
        fork(answer(token, bytes.toString(), request, response)).addObserver(() => response.writableEnded || proceed())
      })
    }
  },
)
