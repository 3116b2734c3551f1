import { Context } from "effect"
import { HttpApiMiddleware } from "effect/http-api"
import type { Principal } from "../../domain/Principal.ts"
import { Forbidden, Invalid, TooManyRequests, Unauthorized, Unavailable } from "../../lib/http/Errors.ts"
import type { StoredValues } from "./StoredValues.ts"

// The middleware added last runs first. So every endpoint adds input validation, then the policy, then authentication.

export class Caller extends Context.Service<Caller, Principal>()("celine-grid/http/api/Caller") {}

/** Not an `HttpApiSecurity` middleware, because the header that it reads first is a setting. */
export class Authenticated extends HttpApiMiddleware.Service<Authenticated, { provides: Caller }>()(
  "celine-grid/http/api/Authenticated",
  { error: [Unauthorized, TooManyRequests, Unavailable] },
) {}

export class MayReadNetwork extends HttpApiMiddleware.Service<MayReadNetwork, { requires: Caller }>()(
  "celine-grid/http/api/MayReadNetwork",
  { error: Forbidden },
) {}

export class MayReadAlerts extends HttpApiMiddleware.Service<MayReadAlerts, { requires: Caller }>()(
  "celine-grid/http/api/MayReadAlerts",
  { error: Forbidden },
) {}

export class MayWriteAlerts extends HttpApiMiddleware.Service<MayWriteAlerts, { requires: Caller }>()(
  "celine-grid/http/api/MayWriteAlerts",
  { error: [Forbidden, Unavailable] },
) {}

export class MayAdministerNetwork extends HttpApiMiddleware.Service<MayAdministerNetwork, { requires: Caller }>()(
  "celine-grid/http/api/MayAdministerNetwork",
  { error: Forbidden },
) {}

export class MayAdminister extends HttpApiMiddleware.Service<MayAdminister, { requires: Caller }>()(
  "celine-grid/http/api/MayAdminister",
  { error: Forbidden },
) {}

export class WithStoredValues extends HttpApiMiddleware.Service<
  WithStoredValues,
  { requires: Caller; provides: StoredValues }
>()("celine-grid/http/api/WithStoredValues") {}

/** For a body that holds secrets. Add it after `Validated` and `JsonBody`, whose refusals quote their input. */
export class QuotesNoInput extends HttpApiMiddleware.Service<QuotesNoInput>()("celine-grid/http/api/QuotesNoInput", {
  error: Invalid,
}) {}
