import { Context } from "effect"
import { HttpApiMiddleware } from "effect/http-api"
import type { Principal } from "../../../domain/Principal.ts"
import { TooManyRequests, Unauthorized, Unavailable } from "../../../http/api/Errors.ts"
import { BadRequest, BodyTooLarge } from "./Errors.ts"

// The middleware added last runs first: the token, then the body, then its schema.

/** Undefined for a caller without a token. */
export class Visitor extends Context.Service<Visitor, Principal | undefined>()("celine-grid/platform/policy/Visitor") {}

export class Identified extends HttpApiMiddleware.Service<Identified, { provides: Visitor }>()(
  "celine-grid/platform/policy/Identified",
  { error: [Unauthorized, TooManyRequests, Unavailable] },
) {}

export class Body extends HttpApiMiddleware.Service<Body>()("celine-grid/platform/policy/Body", {
  error: [BadRequest, BodyTooLarge],
}) {}

/** As `Body`, but a caller who has sent the same bytes before gets the same answer at once. */
export class RecalledBody extends HttpApiMiddleware.Service<RecalledBody, { requires: Visitor }>()(
  "celine-grid/platform/policy/RecalledBody",
  { error: [BadRequest, BodyTooLarge] },
) {}

export class Validated extends HttpApiMiddleware.Service<Validated>()("celine-grid/platform/policy/Validated", {
  error: BadRequest,
}) {}
