import { Schema } from "effect"
import { Rpc, RpcGroup } from "effect/rpc"
import { RunError } from "../sdk/Errors.ts"
import { DescribedModule, ModuleSource } from "./Registry.ts"

// The messages between the server and a worker. Large values are JSON text, which is cheaper to pass than to validate.

const key = Schema.String
const ParameterSet = Schema.NullOr(
  Schema.Struct({ given: Schema.Json, at: Schema.Array(Schema.Union([Schema.String, Schema.Int])) }),
)

export const Job = Schema.TaggedUnion({
  RunApp: { key, body: Schema.Json },
  Identify: { key, config: Schema.Json },
  Build: { key, config: Schema.Json, folder: Schema.String },
  Simulate: { key, scenario: Schema.String, folder: Schema.String, sets: Schema.Array(ParameterSet) },
})
export type Job = typeof Job.Type

/** A request from a module's code to the server, which runs it on behalf of the job's caller. */
export const HostCall = Schema.TaggedUnion({
  Fetch: { id: Schema.String, payload: Schema.JsonObject },
  Query: { sql: Schema.String },
  Publish: { type: Schema.String, payload: Schema.Json },
})
export type HostCall = typeof HostCall.Type

export const Step = Schema.TaggedUnion({
  Asked: { ticket: Schema.Int, hostCall: HostCall },
  Done: { json: Schema.String },
})
export type Step = typeof Step.Type

export class WorkerApi extends RpcGroup.make(
  Rpc.make("Describe", { payload: ModuleSource, success: DescribedModule, error: Schema.String }),
  Rpc.make("Work", {
    payload: { job: Job, sources: Schema.Array(ModuleSource), hasBroker: Schema.Boolean },
    success: Step,
    error: RunError,
    stream: true,
  }),
  Rpc.make("Answer", { payload: { ticket: Schema.Int, answer: Schema.Result(Schema.String, RunError) } }),
) {}
