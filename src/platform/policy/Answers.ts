import { Context, Effect, Layer } from "effect"
import { type HttpServerRequest, HttpServerResponse } from "effect/http"
import type { Principal } from "../../domain/Principal.ts"
import { correlationOf } from "./Correlation.ts"
import { Rules, type Verdict } from "./Rules.ts"

const LIMITS = { entries: 10_000, bodyLength: 1024 }
const NOBODY = {}

type Request = HttpServerRequest.HttpServerRequest

/** CELINE's verdicts by token, route and body. They depend on nothing else, until the policy is reloaded. */
export class Answers extends Context.Service<
  Answers,
  {
    readonly recall: (caller: Principal | undefined, request: Request, body: string) => Verdict | undefined
    readonly remember: (caller: Principal | undefined, request: Request, body: string, verdict: Verdict) => void
    readonly counts: () => { readonly hits: number; readonly misses: number }
  }
>()("celine-grid/platform/policy/Answers") {}

export const replyOf = (
  { allow, reason, filters }: Verdict,
  request: Request,
): HttpServerResponse.HttpServerResponse => {
  const { request_id } = correlationOf(request)
  return HttpServerResponse.jsonUnsafe(
    { allowed: allow, filters, reason, request_id },
    { headers: { "x-request-id": request_id } },
  )
}

const make = Effect.map(Rules, ({ engine }) => {
  const counts = { hits: 0, misses: 0 }
  let verdicts = new WeakMap<object, Map<string, Verdict>>()
  let size = 0
  return Answers.of({
    recall: (caller, { url }, body) => {
      const known = verdicts.get(caller ?? NOBODY)?.get(`${url} ${body}`)
      const current = known?.revision === engine().revision ? known : undefined
      counts[current ? "hits" : "misses"]++
      return current
    },
    remember: (caller, { url }, body, verdict) => {
      if (!engine().isTimeless || url.length + body.length > LIMITS.bodyLength) return
      if (++size > LIMITS.entries) [verdicts, size] = [new WeakMap(), 1]
      const own = verdicts.get(caller ?? NOBODY) ?? new Map<string, Verdict>()
      verdicts.set(caller ?? NOBODY, own.set(`${url} ${body}`, verdict))
    },
    counts: () => ({ ...counts }),
  })
})

export const layer: Layer.Layer<Answers, never, Rules> = Layer.effect(Answers, make)
