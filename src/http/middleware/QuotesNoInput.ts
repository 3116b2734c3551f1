import { Effect, Layer, Predicate, Schema } from "effect"
import { type Fault, Invalid } from "../../lib/http/Errors.ts"
import { QuotesNoInput } from "../api/Middleware.ts"

const isInvalid = Schema.is(Invalid)

// For broken JSON, `ctx` has the parser's message, which quotes the body.
const withoutInput = ({ type, loc, msg, ctx }: Fault): Fault => ({
  type,
  loc,
  msg,
  input: null,
  ...(ctx && type !== "json_invalid" && { ctx }),
})

export const layer: Layer.Layer<QuotesNoInput> = Layer.succeed(QuotesNoInput, (handler) =>
  Effect.mapError(handler, (error) => {
    const failure: unknown = error
    return isInvalid(failure) && !Predicate.isString(failure.detail)
      ? new Invalid({ detail: failure.detail.map(withoutInput) })
      : error
  }),
)
