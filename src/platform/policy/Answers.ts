import { Context, Effect, Layer } from "effect"
import { type HttpServerRequest, HttpServerResponse } from "effect/http"
import type { Principal } from "../../domain/Principal.ts"
import { correlationOf } from "../shared/http/Correlation.ts"
import { Rules, type Verdict } from "../shared/Rules.ts"

const MAX_ANSWERS = 10_000
export const MAX_QUESTION_LENGTH = 1024

const NOBODY = {}

/** CELINE's verdicts by token, URL and body. They depend on nothing else, until the policy is reloaded. */
export class Answers extends Context.Service<
  Answers,
  {
    readonly recall: (caller: Principal | undefined, url: string, body: string) => Verdict | undefined
    /** For a recalled verdict that is sent, which it gives back. */
    readonly countHit: (verdict: Verdict) => Verdict
    /** Counts a miss, and gives the verdict back. */
    readonly remember: (caller: Principal | undefined, url: string, body: string, verdict: Verdict) => Verdict
    readonly counts: { readonly hits: number; readonly misses: number }
  }
>()("celine-grid/platform/policy/Answers") {}

export const statusOf = ({ hasFailed }: Verdict): number => (hasFailed ? 500 : 200)

/** CELINE's 500 has a denial in it too, for a caller who reads the body alone. */
export const bodyOf = ({ allow, reason, filters, hasFailed }: Verdict, request_id: string): string =>
  JSON.stringify({
    detail: hasFailed && `Policy evaluation failed: ${reason}`,
    allowed: allow,
    filters,
    reason,
    request_id,
  })

export const replyOf = (
  verdict: Verdict,
  request: HttpServerRequest.HttpServerRequest,
): HttpServerResponse.HttpServerResponse => {
  const { request_id } = correlationOf(request)
  return HttpServerResponse.text(bodyOf(verdict, request_id), {
    status: statusOf(verdict),
    contentType: "application/json",
    headers: { "x-request-id": request_id },
  })
}

const make = Effect.map(Rules, ({ engine }) => {
  const counts = { hits: 0, misses: 0 }
  let verdicts = new WeakMap<object, Map<string, Verdict>>()
  let size = 0
  return Answers.of({
    counts,
    recall: (caller, url, body) => {
      const known = verdicts.get(caller ?? NOBODY)?.get(`${url} ${body}`)
      return known?.revision === engine().revision ? known : undefined
    },
    countHit: (verdict) => {
      counts.hits++
      return verdict
    },
    remember: (caller, url, body, verdict) => {
      counts.misses++
      if (verdict.hasFailed || !engine().isCacheable || url.length + body.length > MAX_QUESTION_LENGTH) return verdict
      if (++size > MAX_ANSWERS) [verdicts, size] = [new WeakMap(), 1]
      const own = verdicts.get(caller ?? NOBODY) ?? new Map<string, Verdict>()
      verdicts.set(caller ?? NOBODY, own.set(`${url} ${body}`, verdict))
      return verdict
    },
  })
})

export const layer: Layer.Layer<Answers, never, Rules> = Layer.effect(Answers, make)
