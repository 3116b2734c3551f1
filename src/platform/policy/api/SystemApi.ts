import { Schema } from "effect"
import { HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import { Forbidden, TooManyRequests } from "../../../lib/http/Errors.ts"
import { Identified } from "../../shared/http/Middleware.ts"
import { PolicyFailed } from "./Errors.ts"

const state = <const Status extends string, Details extends Schema.Struct.Fields>(status: Status, details: Details) =>
  Schema.Struct({
    status: Schema.Literal(status),
    version: Schema.String,
    policies_loaded: Schema.Boolean,
    details: Schema.Struct({ policy_count: Schema.Int, ...details }),
  })

const cache = Schema.Struct({ hits: Schema.Int, misses: Schema.Int })

export class SystemApi extends HttpApiGroup.make("system")
  .add(
    HttpApiEndpoint.get("health", "/health", { success: state("healthy", {}), error: TooManyRequests }).annotate(
      OpenApi.Summary,
      "The process is alive",
    ),
    HttpApiEndpoint.get("ready", "/ready", {
      success: [
        state("healthy", { cache }),
        state("unhealthy", { cache, database: Schema.Literal("down") }).pipe(HttpApiSchema.status(503)),
      ],
      error: TooManyRequests,
    }).annotate(OpenApi.Summary, "It can answer every question"),
    HttpApiEndpoint.post("reload", "/reload", {
      success: Schema.Struct({ status: Schema.Literal("success"), policy_count: Schema.Int }),
      error: [Forbidden, PolicyFailed],
    })
      .middleware(Identified)
      .annotate(OpenApi.Summary, "Read the policy again. If it is broken, the old one stays"),
  )
  .annotate(OpenApi.Description, "For probes and administrators") {}
