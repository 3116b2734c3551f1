import { Effect, Layer } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { probes } from "../../shared/http/Probes.ts"
import { lookUp, Registry } from "../runtime/Registry.ts"
import { Runner } from "../runtime/Runner.ts"
import { Fetchers } from "../values/Fetchers.ts"
import { permitted } from "./Access.ts"
import { TwinApi } from "./Api.ts"
import { browsing } from "./Browsing.ts"
import { fetcherListing, jsonText, pageReply, refusalsOf } from "./Replies.ts"
import * as SimulationHandlers from "./SimulationHandlers.ts"

const layerApps = HttpApiBuilder.group(
  TwinApi,
  "apps",
  Effect.fnUntraced(function* (handlers) {
    const [{ apps }, runner] = [yield* Registry, yield* Runner]
    return handlers.handleAll({
      ...browsing(apps, "app"),
      run: Effect.fnUntraced(function* ({ params: { key }, payload }) {
        const [caller, app] = [yield* permitted("run", key), yield* lookUp(apps, "app", key)]
        return jsonText(yield* Effect.catchTags(runner.runApp(caller, app, payload), refusalsOf(key)))
      }),
    })
  }),
)

const layerValues = HttpApiBuilder.group(
  TwinApi,
  "values",
  Effect.fnUntraced(function* (handlers) {
    const fetchers = yield* Fetchers
    return handlers.handleAll({
      list: () => Effect.as(permitted("read", "*"), [...fetchers.byId.values()].map(fetcherListing)),
      fetch: Effect.fnUntraced(function* ({ params: { id }, payload: { payload } }) {
        const caller = yield* permitted("read", id)
        yield* lookUp(fetchers.byId, "fetcher", id)
        return pageReply(yield* Effect.catchTags(fetchers.page(caller, id, payload), refusalsOf(id)))
      }),
    })
  }),
)

const layerProbes = HttpApiBuilder.group(TwinApi, "system", (handlers) => handlers.handleAll(probes))

export const layer = Layer.mergeAll(layerApps, SimulationHandlers.layer, layerValues, layerProbes)
