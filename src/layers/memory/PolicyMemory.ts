import { Effect, Layer } from "effect"
import { type AccessRequest, Policy } from "../../services/access/Policy.ts"

/** A policy that is one function. The real rules stay in Rego, so no copy of them here can drift. */
export const layer = (allows: (request: AccessRequest) => boolean): Layer.Layer<Policy> =>
  Layer.succeed(Policy, {
    decide: (request) =>
      Effect.sync(() =>
        allows(request) ? { allow: true, reason: "allowed" } : { allow: false, reason: "access denied" },
      ),
    isUp: Effect.succeed(true),
  })
