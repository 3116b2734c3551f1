import { Context, Effect, Schema } from "effect"
import { type RunError, runErrorOf, RunFailed } from "../sdk/Errors.ts"
import { decodeOwn, type Model } from "../sdk/Model.ts"
import type { Work } from "../sdk/Module.ts"
import { Components, Datasets, Events, type RunContext, Values, Workspace } from "../sdk/RunContext.ts"
import type { Folder } from "../simulations/Folder.ts"
import { makeWorkspace } from "../simulations/Workspace.ts"
import { type HostCall, Job } from "./Jobs.ts"
import type { Parts } from "./Parts.ts"

/** The environment that runs a module's code: a worker thread, or `testTwin`. */
export interface Host {
  readonly parts: Parts
  readonly hasBroker: boolean
  /** Gives JSON text. */
  readonly ask: (hostCall: HostCall) => Effect.Effect<string, RunError>
  readonly open: (folder: string) => Folder
}

const parse = Schema.decodeUnknownSync(Schema.fromJsonString(Schema.Json))

const find = <Part>(parts: ReadonlyMap<string, Part>, kind: string, key: string): Effect.Effect<Part, RunFailed> =>
  Effect.mapError(Effect.fromNullishOr(parts.get(key)), () => new RunFailed({ message: `There is no ${kind} ${key}` }))

const contextOf = ({ parts, hasBroker, ask }: Host): Context.Context<RunContext> => {
  const rows = <A>(hostCall: HostCall, row: Model<A>, what: string): Effect.Effect<ReadonlyArray<A>, RunError> =>
    Effect.flatMap(ask(hostCall), (json) => decodeOwn(Schema.Array(row), JSON.parse(json), what))
  return Context.make(Values, {
    fetch: (id, payload, row) => rows({ _tag: "Fetch", id, payload }, row, `A row of ${id}`),
  }).pipe(
    Context.add(Datasets, { query: (sql, row) => rows({ _tag: "Query", sql }, row, "A row of the query") }),
    Context.add(Components, {
      compute: (key, input, output) =>
        find(parts.components, "component", key).pipe(
          Effect.flatMap((component) => component.execute(input)),
          Effect.flatMap((json) => decodeOwn(output, json, `The output of ${key}`)),
        ),
    }),
    Context.add(Events, {
      hasBroker,
      publish: (type, payload) => Effect.asVoid(ask({ _tag: "Publish", type, payload })),
    }),
  )
}

/** Runs a module's code. Whatever that throws or fails with becomes a `RunError`. */
export const execute = (job: Job, host: Host): Effect.Effect<unknown, RunError> => {
  const simulation = find(host.parts.simulations, "simulation", job.key)
  const inWorkspace = <A>(work: Work<A, Workspace>, folder: string, access: "write" | "read"): Work<A> =>
    Effect.provideService(work, Workspace, makeWorkspace(host.open(folder), access))
  return Job.match(job, {
    RunApp: ({ key, body }): Work<unknown> =>
      Effect.flatMap(find(host.parts.apps, "app", key), (app) => app.execute(body)),
    Identify: ({ config }): Work<unknown> => Effect.flatMap(simulation, ({ identify }) => identify(config)),
    Build: ({ config, folder }): Work<unknown> =>
      Effect.flatMap(simulation, ({ build }) => inWorkspace(build(config), folder, "write")),
    Simulate: ({ scenario, sets, folder }): Work<unknown> =>
      Effect.flatMap(simulation, (found) => inWorkspace(found.execute(parse(scenario), sets), folder, "read")),
  }).pipe(
    Effect.provide(contextOf(host)),
    Effect.catchCause((cause) => Effect.fail(runErrorOf(cause))),
  )
}
