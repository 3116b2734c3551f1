import { Context } from "effect"
import { HttpApiMiddleware } from "effect/http-api"
import type { Principal } from "../../../domain/Principal.ts"
import { TooManyRequests, Unauthorized, Unavailable } from "../../../lib/http/Errors.ts"
import { BadRequest, BodyTooLarge } from "./Errors.ts"

// The middleware added last runs first: the token, then the body, then its schema.

/** Undefined for a caller without a token. */
export class OptionalCaller extends Context.Service<OptionalCaller, Principal | undefined>()(
  "celine-grid/platform/shared/http/OptionalCaller",
) {}

export class Identified extends HttpApiMiddleware.Service<Identified, { provides: OptionalCaller }>()(
  "celine-grid/platform/shared/http/Identified",
  { error: [Unauthorized, TooManyRequests, Unavailable] },
) {}

export class Body extends HttpApiMiddleware.Service<Body>()("celine-grid/platform/shared/http/Body", {
  error: [BadRequest, BodyTooLarge],
}) {}

export class Validated extends HttpApiMiddleware.Service<Validated>()("celine-grid/platform/shared/http/Validated", {
  error: BadRequest,
}) {}
