import { Effect, Predicate, Schema } from "effect"
import { FetchHttpClient, HttpClient } from "effect/http"
import { Atom } from "effect/reactivity"
import type { StyleSpecification } from "maplibre-gl"
import { settings } from "../api/Settings.ts"
import type { Loading } from "../state/Atoms.ts"

// MapLibre checks the rest, and reports what it cannot use.
const isStyle = (json: unknown): json is StyleSpecification =>
  Predicate.isObject(json) && Array.isArray(json.layers) && Predicate.isObject(json.sources)

const rasterStyle = (url: string): StyleSpecification => ({
  version: 8,
  sources: { base: { type: "raster", tiles: [url], tileSize: 256 } },
  // Faded, so that the base map's reds and yellows are not mistaken for risk levels.
  layers: [
    { id: "base", type: "raster", source: "base", paint: { "raster-saturation": -0.8, "raster-opacity": 0.45 } },
  ],
})

const fetchStyle = (url: string): Effect.Effect<StyleSpecification, unknown> =>
  HttpClient.get(url).pipe(
    Effect.flatMap((response) => response.json),

    Effect.flatMap(Schema.decodeUnknownEffect(Schema.declare(isStyle))),
    Effect.timeout("10 seconds"),
    Effect.provideService(HttpClient.TracerPropagationEnabled, false),
    Effect.provide(FetchHttpClient.layer),
  )

const { baseMapUrl: url } = settings

/** The optional background map. The lines are drawn without waiting for it. */
export const baseMap: Atom.Atom<Loading<StyleSpecification | null>> = Atom.make(
  url === null ? Effect.succeed(null) : url.includes("{z}") ? Effect.succeed(rasterStyle(url)) : fetchStyle(url),
)
