import { Schema } from "effect"
import { HttpApi, HttpApiEndpoint, HttpApiGroup, OpenApi } from "effect/http-api"
import { StormParameters, StormSweep } from "../../domain/grid/WhatIf.ts"
import { NetworkId } from "../../domain/NetworkId.ts"
import { BadGateway, GatewayTimeout, Invalid, NotFound, Unavailable } from "../../lib/http/Errors.ts"
import { JsonBody, Validated } from "../../lib/http/Middleware.ts"
import { Authenticated, MayReadNetwork } from "./Middleware.ts"

const MAX_SETS = 50

export class WhatIfApi extends HttpApiGroup.make("whatIf")
  .add(
    HttpApiEndpoint.post("sweep", "/api/grid/:network_id/what-if", {
      params: { network_id: NetworkId },
      payload: Schema.Struct({
        parameter_sets: Schema.Array(StormParameters).check(
          Schema.isBetweenLength(1, MAX_SETS, { message: `must have from 1 to ${MAX_SETS} entries` }),
        ),
      }),
      success: StormSweep,
      error: [Invalid, NotFound, BadGateway, Unavailable, GatewayTimeout],
    })
      // Unknown fields are refused. A misspelt parameter would otherwise take its default and give a misleading result.
      .annotate(HttpApi.PayloadParseOptions, { errors: "all", reportInput: true, onExcessProperty: "error" })
      .annotate(OpenApi.Summary, "Kilometres at risk under other weather, or with lines cleared or buried"),
  )
  .middleware(Validated)
  .middleware(JsonBody)
  .middleware(MayReadNetwork)
  .middleware(Authenticated)
  .annotate(OpenApi.Description, "Simulated by the twin, on the network's latest run") {}
