import { Effect, type FileSystem, Layer } from "effect"
import type { HttpRouter } from "effect/http"
import { HttpApiSwagger } from "effect/http-api"
import { layerRedoc } from "../../../lib/http/Redoc.ts"
import { HttpSettings } from "../../../services/Settings.ts"
import { Api, DOCS } from "../../api/Api.ts"

/** Swagger UI and ReDoc, both served from the package itself. */
export const layer: Layer.Layer<never, never, HttpRouter.HttpRouter | HttpSettings | FileSystem.FileSystem> =
  Layer.merge(
    HttpApiSwagger.layer(Api, { path: DOCS.swagger }),
    Layer.unwrap(Effect.map(HttpSettings, ({ redocBundle }) => layerRedoc(DOCS.redoc, redocBundle))),
  )
