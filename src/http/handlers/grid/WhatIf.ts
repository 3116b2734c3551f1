import { Effect } from "effect"
import type { HttpServerResponse } from "effect/http"
import { HttpApiBuilder } from "effect/http-api"
import type { NetworkId } from "../../../domain/NetworkId.ts"
import { BadGateway, Invalid, NotFound } from "../../../lib/http/Errors.ts"
import { errorReply } from "../../../lib/http/Replies.ts"
import type { DtError } from "../../../services/twin/DtClient.ts"
import { WhatIf } from "../../../services/twin/WhatIf.ts"
import { Api } from "../../api/Api.ts"
import { type TwinFailure, twinFailed } from "./TwinErrors.ts"

const MAX_AT_ONCE = 16

const refusalOf = (
  error: DtError,
): Effect.Effect<HttpServerResponse.HttpServerResponse, TwinFailure | Invalid | NotFound> => {
  const { reason, status } = error
  if (reason._tag === "Refused" && reason.complaint !== undefined) return new Invalid({ detail: reason.complaint })
  if (status === 404) return new NotFound({ detail: "This twin has no what-if simulation" })
  if (status === 403)
    return new BadGateway({
      detail: "The twin refuses to simulate for this service, which needs the scope dt.simulate",
    })
  return twinFailed(error)
}

export const layer = HttpApiBuilder.group(
  Api,
  "whatIf",
  Effect.fnUntraced(function* (handlers) {
    const whatIf = yield* WhatIf
    /** The network of each simulation that is running. */
    const running: Array<NetworkId> = []

    // A network gets a slot only while more are free than it holds, so one can take half, and the next half of the
    // rest.
    const take = (network: NetworkId): boolean => {
      const isAdmitted = running.filter((other) => other === network).length < MAX_AT_ONCE - running.length
      if (isAdmitted) running.push(network)
      return isAdmitted
    }

    return handlers.handle("sweep", ({ params: { network_id }, payload }) =>
      Effect.acquireUseRelease(
        Effect.sync(() => take(network_id)),
        (isAdmitted) =>
          isAdmitted
            ? Effect.catch(whatIf.sweep(network_id, payload.parameter_sets), refusalOf)
            : Effect.succeed(errorReply(503, "Too many simulations are running", { "retry-after": "5" })),
        (isAdmitted) => Effect.sync(() => isAdmitted && running.splice(running.indexOf(network_id), 1)),
      ),
    )
  }),
)
