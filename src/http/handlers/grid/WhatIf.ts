import { Effect, Option, Semaphore } from "effect"
import type { HttpServerResponse } from "effect/http"
import { HttpApiBuilder } from "effect/http-api"
import type { DtError } from "../../../services/twin/DtClient.ts"
import { WhatIf } from "../../../services/twin/WhatIf.ts"
import { Api } from "../../api/Api.ts"
import { BadGateway, Invalid, NotFound } from "../../api/Errors.ts"
import { errorReply } from "../../Replies.ts"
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
    const [whatIf, turns] = [yield* WhatIf, yield* Semaphore.make(MAX_AT_ONCE)]
    return handlers.handle("sweep", ({ params, payload }) =>
      whatIf
        .sweep(params.network_id, payload.parameter_sets)
        .pipe(
          Effect.catch(refusalOf),
          turns.withPermitsIfAvailable(1),
          Effect.map(
            Option.getOrElse(() => errorReply(503, "Too many simulations are running", { "retry-after": "5" })),
          ),
        ),
    )
  }),
)
