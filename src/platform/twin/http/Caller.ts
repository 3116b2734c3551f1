import { Context } from "effect"
import { HttpApiMiddleware } from "effect/http-api"
import type { Principal } from "../../../domain/Principal.ts"
import { TooManyRequests, Unauthorized, Unavailable } from "../../../lib/http/Errors.ts"

export class Caller extends Context.Service<Caller, Principal>()("celine-grid/platform/twin/http/Caller") {}

export class Authenticated extends HttpApiMiddleware.Service<Authenticated, { provides: Caller }>()(
  "celine-grid/platform/twin/http/Authenticated",
  { error: [Unauthorized, TooManyRequests, Unavailable] },
) {}
