import { HttpApiMiddleware } from "effect/http-api"
import { BodyTooLarge, Invalid, NotJson } from "./Errors.ts"

export class JsonBody extends HttpApiMiddleware.Service<JsonBody>()("celine-grid/lib/http/JsonBody", {
  error: [BodyTooLarge, NotJson, Invalid],
}) {}

export class Validated extends HttpApiMiddleware.Service<Validated>()("celine-grid/lib/http/Validated", {
  error: Invalid,
}) {}
