import { Effect } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { PolicyApi } from "../api/Api.ts"
import { Visitor } from "../api/Middleware.ts"
import { catalogue, lookUp } from "../grants/Admission.ts"
import { evaluate, survey } from "../grants/Evaluation.ts"
import { PLATFORM, type Resource } from "../grants/Grant.ts"
import { bearerOf } from "../grants/Input.ts"
import { pathOf } from "../grants/Names.ts"
import { badGrant, BREAKDOWNS } from "./Failures.ts"

const matrixBy = (ask: typeof evaluate, resources: ReadonlyArray<Resource>, permissions: ReadonlyArray<string>) =>
  Visitor.use((caller) => ask(PLATFORM, bearerOf(caller), { resources: resources.map(pathOf), permissions })).pipe(
    Effect.map(({ matrix }) => matrix.map((row) => row.map((outcome) => outcome === "granted"))),
    // The first migration makes the platform's service.
    Effect.catchTags({ ...BREAKDOWNS, UnknownService: Effect.die }),
  )

const decide = (field: string, resources: ReadonlyArray<Resource>, permissions: ReadonlyArray<string>) =>
  lookUp(field, permissions).pipe(
    Effect.catchTags({ BadGrant: badGrant, PolicyUnusable: BREAKDOWNS.PolicyUnusable }),
    Effect.andThen(matrixBy(evaluate, resources, permissions)),
  )

const allPermissions = Effect.catch(catalogue, BREAKDOWNS.PolicyUnusable)

export const layer = HttpApiBuilder.group(PolicyApi, "bento", (handlers) =>
  handlers.handleAll({
    allPermissions: () => allPermissions,
    evaluate: ({ payload: { resources, permissions } }) =>
      Effect.map(decide("permissions", resources, permissions), (result) => ({ result })),
    evaluateOne: ({ payload: { resource, permission } }) =>
      Effect.map(decide("permission", [resource], [permission]), ([row]) => ({ result: row?.[0] === true })),
    permissions: Effect.fnUntraced(function* ({ payload: { resources } }) {
      const ids = (yield* allPermissions).map(({ id }) => id)
      const matrix = yield* matrixBy(survey, resources, ids)
      return { result: matrix.map((row) => ids.filter((_, column) => row[column])) }
    }),
  }),
)
