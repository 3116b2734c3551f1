import { Effect, Layer, Schema } from "effect"
import { HttpRouter } from "effect/http"
import { AlertRepo, type RuleNotFound } from "../../services/alerts/AlertRepo.ts"
import type { StorageError } from "../../services/StorageError.ts"
import { Uuid } from "../api/Fields.ts"
import { Caller, WithStoredValues } from "../api/Middleware.ts"
import { type StoredField, StoredValues } from "../api/StoredValues.ts"

const make = Effect.map(AlertRepo, (repo) => {
  const valuesOf = Effect.fnUntraced(function* (
    field: StoredField,
    userId: string,
    ruleId: string | undefined,
  ): Effect.fn.Return<ReadonlyArray<string | null>, RuleNotFound | StorageError> {
    if (field !== "recipients") return [(yield* repo.getSettings(userId))[field]]
    // A preview names no rule and stores nothing, so the recipients of any of the caller's rules will do.
    if (ruleId === undefined) return (yield* repo.listRules(userId)).map((rule) => rule.recipients)
    return Schema.is(Uuid)(ruleId) ? [(yield* repo.getRule(userId, ruleId)).recipients] : []
  })

  return WithStoredValues.of(
    Effect.fnUntraced(function* (handler) {
      const [{ id }, { rule_id }] = [yield* Caller, yield* HttpRouter.params]
      return yield* Effect.provideService(handler, StoredValues, {
        // If the stored value cannot be read, the invalid one is refused.
        has: (field, value) =>
          Effect.match(valuesOf(field, id, rule_id), {
            onSuccess: (stored) => stored.includes(value),
            onFailure: () => false,
          }),
      })
    }),
  )
})

export const layer: Layer.Layer<WithStoredValues, never, AlertRepo> = Layer.effect(WithStoredValues, make)
