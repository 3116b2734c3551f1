import { Effect } from "effect"
import type { HttpServerResponse } from "effect/http"
import { BadGateway, GatewayTimeout, Unavailable } from "../../../lib/http/Errors.ts"
import { errorReply } from "../../../lib/http/Replies.ts"
import type { DtError } from "../../../services/twin/DtClient.ts"

// The twin's 401 and 403 are about this service's token. Passed on, they would send the user to sign in.
const isPassedOn = (status: number): boolean => status >= 400 && status !== 401 && status !== 403

export type TwinFailure = BadGateway | GatewayTimeout | Unavailable

export const twinFailed = Effect.fnUntraced(function* (
  error: DtError,
): Effect.fn.Return<HttpServerResponse.HttpServerResponse, TwinFailure> {
  const { reason } = error
  if (reason._tag === "NotConfigured") return yield* new Unavailable({ detail: "Digital Twin API not configured" })
  if (reason._tag === "Overloaded")
    return errorReply(503, "The Digital Twin is busy or failing", { "retry-after": String(reason.retryAfterSeconds) })
  const detail = `DT error: ${error.source.replace(/[/-]/g, "_")}`
  if (reason._tag === "TimedOut") return yield* new GatewayTimeout({ detail })
  if (reason._tag === "Refused" && isPassedOn(reason.status)) return errorReply(reason.status, detail)
  return yield* new BadGateway({ detail })
})
