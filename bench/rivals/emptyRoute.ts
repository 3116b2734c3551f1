// The most that any `HttpApi` service could reach: one route without middleware or schemas, sending a file's bytes.
import fs from "node:fs"
import { createServer } from "node:http"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import { Effect, Layer, Schema } from "effect"
import { HttpRouter, HttpServerResponse } from "effect/http"
import { HttpApi, HttpApiBuilder, HttpApiEndpoint, HttpApiGroup } from "effect/http-api"

const [port, file = ""] = process.argv.slice(2)
const reply = Effect.succeed(HttpServerResponse.uint8Array(fs.readFileSync(file), { contentType: "application/json" }))
const api = HttpApi.make("empty").add(
  HttpApiGroup.make("all").add(HttpApiEndpoint.get("any", "/api/grid/:network/:route", { success: Schema.Unknown })),
)
const routes = Layer.provide(
  HttpApiBuilder.layer(api),
  HttpApiBuilder.group(api, "all", (handlers) => handlers.handle("any", () => reply)),
)

HttpRouter.serve(routes, { disableLogger: true }).pipe(
  Layer.provide(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: Number(port) })),
  Layer.launch,
  Effect.runFork,
)
