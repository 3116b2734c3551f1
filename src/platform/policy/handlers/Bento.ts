import { Effect } from "effect"
import { HttpServerRequest, HttpServerResponse } from "effect/http"
import { HttpApiBuilder } from "effect/http-api"
import { Callers, rateKeyOf } from "../../shared/http/Callers.ts"
import { OptionalCaller } from "../../shared/http/Middleware.ts"
import { PolicyApi } from "../api/Api.ts"
import { catalogue, lookUp } from "../grants/Admission.ts"
import { evaluate, survey } from "../grants/Evaluation.ts"
import { PLATFORM, type Resource } from "../grants/Grant.ts"
import { bearerOf } from "../grants/Input.ts"
import { pathOf } from "../grants/Names.ts"
import { badGrant, BREAKDOWNS } from "./Failures.ts"

const matrixBy = (ask: typeof evaluate, resources: ReadonlyArray<Resource>, permissions: ReadonlyArray<string>) =>
  OptionalCaller.use((caller) =>
    ask(PLATFORM, bearerOf(caller), { resources: resources.map(pathOf), permissions }),
  ).pipe(
    Effect.map(({ matrix }) => matrix.map((row) => row.map((outcome) => outcome === "granted"))),
    // `UnknownService` cannot happen, because the first migration creates the platform's service.
    Effect.catchTags({ ...BREAKDOWNS, UnknownService: Effect.die }),
  )

const decide = (field: string, resources: ReadonlyArray<Resource>, permissions: ReadonlyArray<string>) =>
  lookUp(field, permissions).pipe(
    Effect.catchTags({ BadGrant: badGrant, PolicyUnusable: BREAKDOWNS.PolicyUnusable }),
    Effect.andThen(matrixBy(evaluate, resources, permissions)),
  )

/** A batch logs every decision, so each resource after the first counts as another request in the rate limit. */
const charged = Effect.fnUntraced(function* <E, R>(
  resources: number,
  reply: Effect.Effect<HttpServerResponse.HttpServerResponse, E, R>,
) {
  const key = rateKeyOf(yield* OptionalCaller, yield* HttpServerRequest.HttpServerRequest)
  return yield* resources === 1 ? reply : (yield* Callers).withinRate(key, reply, resources - 1)
})

const allPermissions = Effect.catch(catalogue, BREAKDOWNS.PolicyUnusable)

export const layer = HttpApiBuilder.group(PolicyApi, "bento", (handlers) =>
  handlers.handleAll({
    allPermissions: () => allPermissions,
    evaluate: ({ payload: { resources, permissions } }) =>
      charged(
        resources.length,
        Effect.map(decide("permissions", resources, permissions), (result) =>
          HttpServerResponse.jsonUnsafe({ result }),
        ),
      ),
    evaluateOne: ({ payload: { resource, permission } }) =>
      Effect.map(decide("permission", [resource], [permission]), ([row]) => ({ result: row?.[0] === true })),
    permissions: Effect.fnUntraced(function* ({ payload: { resources } }) {
      const ids = (yield* allPermissions).map(({ id }) => id)
      const matrix = yield* matrixBy(survey, resources, ids)
      return { result: matrix.map((row) => ids.filter((_, column) => row[column])) }
    }),
  }),
)
