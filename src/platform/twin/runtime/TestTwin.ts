import { Effect, Schema } from "effect"
import { type RunError, RunFailed } from "../sdk/Errors.ts"
import type { Module } from "../sdk/Module.ts"
import { type Folder, folderInMemory } from "../simulations/Folder.ts"
import { execute, type Host } from "./Execution.ts"
import { HostCall } from "./Jobs.ts"
import { partsOf, problemsOf } from "./Parts.ts"

type Rows = ReadonlyArray<Schema.JsonObject>

export interface TestTwinOptions {
  /** Stand in for the fetchers, by id. */
  readonly values?: Readonly<Record<string, (payload: Schema.JsonObject) => Rows>>
  /** Stands in for `Datasets.query`. */
  readonly query?: (sql: string) => Rows
}

export interface TestTwin {
  /** Gives the reply's body. */
  readonly runApp: (key: string, body: Schema.Json) => Effect.Effect<unknown, RunError>
  /** Builds the scenario, and gives the result of one run. */
  readonly simulate: (key: string, config: Schema.Json, parameters?: Schema.Json) => Effect.Effect<unknown, RunError>
  /** What the modules have published. */
  readonly events: ReadonlyArray<{ readonly type: string; readonly payload: Schema.Json }>
}

const decodeOutcome = Schema.decodeUnknownSync(Schema.Tuple([Schema.Struct({ result: Schema.Unknown })]))

/** Runs modules as the twin does, but in this thread, with no port, database or disk. Throws if one is malformed. */
export const testTwin = (modules: ReadonlyArray<Module>, { values = {}, query }: TestTwinOptions = {}): TestTwin => {
  const problems = modules.flatMap((module) => problemsOf(module).map((problem) => `${module.name} ${problem}`))
  if (problems.length > 0) throw new Error(problems.join("; "))
  const events: Array<TestTwin["events"][number]> = []

  const rowsOf = (rows: Rows | undefined, what: string): Effect.Effect<string, RunError> =>
    rows === undefined
      ? new RunFailed({ message: `testTwin was given no ${what}` })
      : Effect.succeed(JSON.stringify(rows))
  const hostOn = (folder: Folder): Host => ({
    parts: partsOf(modules),
    hasBroker: true,
    open: () => folder,
    ask: HostCall.match({
      Fetch: ({ id, payload }) => rowsOf(values[id]?.(payload), `values.${id}`),
      Query: ({ sql }) => rowsOf(query?.(sql), "query"),
      Publish: ({ type, payload }) => Effect.sync(() => String(events.push({ type, payload }))),
    }),
  })

  return {
    events,
    runApp: (key, body) => execute({ _tag: "RunApp", key, body }, hostOn(folderInMemory())),
    simulate: Effect.fnUntraced(function* (key, config, given = {}) {
      const [host, folder] = [hostOn(folderInMemory()), ""]
      const scenario = JSON.stringify(yield* execute({ _tag: "Build", key, config, folder }, host))
      const sets = [{ given, at: ["parameters"] }]
      return decodeOutcome(yield* execute({ _tag: "Simulate", key, scenario, folder, sets }, host))[0].result
    }),
  }
}
