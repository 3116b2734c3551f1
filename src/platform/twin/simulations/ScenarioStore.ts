import { createHash, randomUUID } from "node:crypto"
import { join } from "node:path"
import {
  Array as Arr,
  Context,
  DateTime,
  Effect,
  FileSystem,
  Layer,
  Option,
  type PlatformError,
  Schedule,
  Schema,
} from "effect"
import type { Principal } from "../../../domain/Principal.ts"
import { NotAvailable } from "../sdk/Errors.ts"

// <directory>/<owner>/<scenario id>/ holds record.json, scenario.json and workspace/.

export const ScenarioRecord = Schema.Struct({
  /** The version of the file format. Later releases must still read version 1. */
  format: Schema.Literal(1),
  scenario_id: Schema.String,
  simulation_key: Schema.String,
  simulation_version: Schema.String,
  /** Equal for requests that would build the same scenario. */
  fingerprint: Schema.String,
  created_at: Schema.DateTimeUtcFromString,
  expires_at: Schema.DateTimeUtcFromString,
})
export type ScenarioRecord = typeof ScenarioRecord.Type

export interface StoredScenario extends ScenarioRecord {
  /** JSON text. */
  readonly scenario: string
  readonly workspace: string
}

type Stored<A, E = never> = Effect.Effect<A, E | NotAvailable>

/** Each owner's scenarios, on disk. Expired ones are treated as missing. */
export class ScenarioStore extends Context.Service<
  ScenarioStore,
  {
    readonly list: (owner: string) => Stored<ReadonlyArray<ScenarioRecord>>
    readonly get: (owner: string, id: string) => Stored<Option.Option<StoredScenario>>
    /** `build` fills a workspace and returns the scenario, which becomes visible only once it is fully written. */
    readonly add: <E>(
      owner: string,
      about: Pick<ScenarioRecord, "simulation_key" | "simulation_version" | "fingerprint"> & { readonly hours: number },
      build: (workspace: string) => Effect.Effect<string, E>,
    ) => Stored<StoredScenario, E>
    readonly remove: (owner: string, id: string) => Stored<void>
  }
>()("celine-grid/platform/twin/simulations/ScenarioStore") {}

export const hashOf = (...parts: ReadonlyArray<unknown>): string =>
  createHash("sha256").update(JSON.stringify(parts)).digest("hex")

/**
 * A scenario holds data that its owner could read. So the owner key includes their access rights, and a caller whose
 * rights change no longer sees their old scenarios.
 */
export const ownerOf = ({ type, id, networks, groups, scopes }: Principal): string =>
  hashOf(
    type,
    id,
    networks.toSorted(),
    groups.toSorted(),
    scopes.filter((scope) => /^(dataset\.|grid\.(read|admin)$)/.test(scope)).toSorted(),
  )

const OWNER = /^[\da-f]{64}$/
const ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/
const SWEEP_EVERY = "10 minutes"
/** How long expired or unfinished scenarios stay on disk. Longer than any job, so that none loses its files. */
const GRACE = { hours: 2 }

const RecordFile = Schema.fromJsonString(ScenarioRecord)

const orUnavailable = <A>(work: Effect.Effect<A, PlatformError.PlatformError>): Stored<A> =>
  Effect.catch(work, (error) =>
    Effect.andThen(
      Effect.logError("TWIN_DATA_DIR cannot be used", error.message),
      new NotAvailable({ message: "Scenarios cannot be stored or read" }),
    ),
  )

const make = Effect.fnUntraced(function* (directory: string) {
  const fs = yield* FileSystem.FileSystem
  const unlessMissing = <A>(
    work: Effect.Effect<A, PlatformError.PlatformError>,
  ): Effect.Effect<Option.Option<A>, PlatformError.PlatformError> =>
    Effect.catchIf(
      Effect.asSome(work),
      ({ reason }) => reason._tag === "NotFound",
      () => Effect.succeedNone,
    )
  const namesIn = (path: string, pattern: RegExp): Effect.Effect<ReadonlyArray<string>, PlatformError.PlatformError> =>
    Effect.map(unlessMissing(fs.readDirectory(path)), (names) =>
      Option.getOrElse(names, () => []).filter((name) => pattern.test(name)),
    )
  const erase = (path: string): Effect.Effect<void, PlatformError.PlatformError> =>
    fs.remove(path, { recursive: true, force: true })

  const recordIn = (folder: string): Effect.Effect<Option.Option<ScenarioRecord>, PlatformError.PlatformError> =>
    Effect.map(
      unlessMissing(fs.readFileString(join(folder, "record.json"))),
      Option.flatMap(Schema.decodeOption(RecordFile)),
    )
  const liveRecordIn = (folder: string): Effect.Effect<Option.Option<ScenarioRecord>, PlatformError.PlatformError> =>
    Effect.zipWith(recordIn(folder), DateTime.now, (record, now) =>
      Option.filter(record, ({ expires_at }) => DateTime.isGreaterThan(expires_at, now)),
    )

  const get = Effect.fnUntraced(function* (owner: string, id: string) {
    const folder = join(directory, owner, id)
    const record = ID.test(id) ? yield* liveRecordIn(folder) : Option.none()
    if (Option.isNone(record)) return Option.none()
    const scenario = yield* unlessMissing(fs.readFileString(join(folder, "scenario.json")))
    return Option.map(scenario, (text): StoredScenario => ({
      ...record.value,
      scenario: text,
      workspace: join(folder, "workspace"),
    }))
  }, orUnavailable)

  /** Deletes expired scenarios, and those that a crash left half built. */
  const sweep = Effect.gen(function* () {
    const limit = DateTime.subtract(yield* DateTime.now, GRACE)
    for (const owner of yield* namesIn(directory, OWNER))
      for (const id of yield* namesIn(join(directory, owner), ID)) {
        const folder = join(directory, owner, id)
        const record = yield* recordIn(folder)
        const isUnfinished = Option.isNone(record) && !(yield* fs.exists(join(folder, "record.json")))
        const changed = Option.flatMap(
          Option.flatMap(yield* unlessMissing(fs.stat(folder)), ({ mtime }) => mtime),
          DateTime.make,
        )
        const end = isUnfinished ? changed : Option.map(record, ({ expires_at }) => expires_at)
        if (Option.exists(end, (time) => DateTime.isLessThan(time, limit))) yield* erase(folder)
      }
  })
  yield* Effect.forkScoped(Effect.repeat(Effect.ignore(orUnavailable(sweep)), Schedule.spaced(SWEEP_EVERY)))

  return ScenarioStore.of({
    get,
    list: Effect.fnUntraced(function* (owner: string) {
      const ids = yield* namesIn(join(directory, owner), ID)
      const records = yield* Effect.forEach(ids, (id) => liveRecordIn(join(directory, owner, id)), { concurrency: 8 })
      return Arr.sortWith(Arr.getSomes(records), ({ created_at }) => created_at, DateTime.Order)
    }, orUnavailable),
    add: (owner, { hours, ...about }, build) => {
      const scenario_id = randomUUID()
      const folder = join(directory, owner, scenario_id)
      const workspace = join(folder, "workspace")
      const finish = Effect.fnUntraced(function* (scenario: string) {
        const created_at = yield* DateTime.now
        const expires_at = DateTime.add(created_at, { milliseconds: Math.ceil(hours * 3_600_000) })
        const record: ScenarioRecord = { format: 1, scenario_id, ...about, created_at, expires_at }
        yield* fs.writeFileString(join(folder, "scenario.json"), scenario)
        // Write the record last, and atomically, because its presence marks the scenario as complete.
        yield* fs.writeFileString(
          join(folder, "record.new"),
          yield* Effect.orDie(Schema.encodeEffect(RecordFile)(record)),
        )
        yield* fs.rename(join(folder, "record.new"), join(folder, "record.json"))
        return { ...record, scenario, workspace }
      }, orUnavailable)
      return orUnavailable(fs.makeDirectory(workspace, { recursive: true, mode: 0o700 })).pipe(
        Effect.andThen(build(workspace)),
        Effect.flatMap(finish),
        Effect.onError(() => Effect.ignore(erase(folder))),
      )
    },
    remove: (owner, id) => (ID.test(id) ? orUnavailable(erase(join(directory, owner, id))) : Effect.void),
  })
})

/** The directory is made when the first scenario is, so a twin that builds none needs no disk. */
export const layer = (directory: string): Layer.Layer<ScenarioStore, never, FileSystem.FileSystem> =>
  Layer.effect(ScenarioStore, make(directory))
