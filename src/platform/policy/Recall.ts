import { Effect, Layer } from "effect"
import { withBody } from "../shared/http/Bodies.ts"
import { OptionalCaller } from "../shared/http/Middleware.ts"
import { Rules } from "../shared/Rules.ts"
import { Answers, replyOf } from "./Answers.ts"
import { RecalledBody } from "./api/Middleware.ts"

const make = Effect.zipWith(Answers, Rules, (answers, rules) =>
  RecalledBody.of((handler, route) =>
    OptionalCaller.use((caller) =>
      withBody(route, (request, text, check): ReturnType<RecalledBody["Service"]> => {
        const known = answers.recall(caller, request.url, text)
        if (known === undefined) return Effect.andThen(check, handler)
        return Effect.as(rules.record(known), replyOf(answers.countHit(known), request))
      }),
    ),
  ),
)

export const layer: Layer.Layer<RecalledBody, never, Answers | Rules> = Layer.effect(RecalledBody, make)
