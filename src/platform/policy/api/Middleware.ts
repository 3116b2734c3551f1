import { HttpApiMiddleware } from "effect/http-api"
import { BadRequest, BodyTooLarge } from "../../shared/http/Errors.ts"
import type { OptionalCaller } from "../../shared/http/Middleware.ts"

/** As `Body`, but a caller who has sent the same bytes before gets the same answer at once. */
export class RecalledBody extends HttpApiMiddleware.Service<RecalledBody, { requires: OptionalCaller }>()(
  "celine-grid/platform/policy/RecalledBody",
  { error: [BadRequest, BodyTooLarge] },
) {}
