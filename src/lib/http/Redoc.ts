import { Effect, FileSystem, type Layer } from "effect"
import { HttpRouter, HttpServerResponse } from "effect/http"

const REDOC_PAGE = `<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>celine-grid API</title></head>
<body style="margin: 0"><redoc spec-url="openapi.json"></redoc><script src="redoc.js"></script></body>
</html>`

// ReDoc would fetch its logo from its maker's CDN.
const SAME_ORIGIN_ONLY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; worker-src blob:"

/** ReDoc at `path`, for the `openapi.json` beside it. */
export const layerRedoc = (
  path: `/${string}`,
  redocBundle: string,
): Layer.Layer<never, never, HttpRouter.HttpRouter | FileSystem.FileSystem> =>
  HttpRouter.use(
    Effect.fnUntraced(function* (router) {
      const fs = yield* FileSystem.FileSystem
      const page = HttpServerResponse.text(REDOC_PAGE, {
        contentType: "text/html; charset=utf-8",
        headers: { "content-security-policy": SAME_ORIGIN_ONLY },
      })
      const script = fs.readFile(redocBundle).pipe(
        Effect.map((bytes) => HttpServerResponse.uint8Array(bytes, { contentType: "text/javascript; charset=utf-8" })),
        Effect.orDie,
      )
      yield* router.add("GET", path, page)
      yield* router.add("GET", `${path}.js`, script)
    }),
  )
