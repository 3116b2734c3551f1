import { Cache, Context, Duration, Effect, Exit, Layer, Schema } from "effect"
import type { NetworkId } from "../../../domain/NetworkId.ts"
import type { Principal } from "../../../domain/Principal.ts"
import { withQueryTimeout } from "../../../layers/postgres/QueryTimeout.ts"
import { packageFile } from "../../../lib/Package.ts"
import type { StorageError } from "../../../services/StorageError.ts"
import { entriesIn, type Entry, entryNamed, readFiles } from "../../catalogue/Entry.ts"
import { conditionsOn, Filter } from "../../catalogue/query/Conditions.ts"
import type { Source } from "../../catalogue/query/Execution.ts"
import { storedEntries } from "../../catalogue/Store.ts"
import { isSameTable, nameOf, reflect, type Table } from "../../catalogue/Tables.ts"
import { isExposed, levelOf, userColumnsOf } from "../../governance/Rule.ts"
import { PolicyEngine } from "../../shared/PolicyEngine.ts"
import { DataRefused, RunFailed } from "../sdk/Errors.ts"

export interface Reader {
  readonly caller: Principal
  /** A network that the caller is already authorized to read. If absent, the dataset policy chooses the rows. */
  readonly network?: NetworkId | undefined
}

/** The tables behind a query's names, each with the conditions on the rows that a reader gets of it. */
export class Sources extends Context.Service<
  Sources,
  {
    readonly of: (
      names: ReadonlyArray<string>,
      reader: Reader,
    ) => Effect.Effect<ReadonlyArray<Source>, DataRefused | RunFailed | StorageError>
  }
>()("celine-grid/platform/twin/values/Sources") {}

interface Dataset {
  readonly entry: Entry
  readonly table: Table
}

/** How long a change to the catalogue may take to show. */
const MAX_AGE = Duration.seconds(5)

const SHIPPED_GOVERNANCE = ["pipeline/governance.yaml", "config/example-datasets.yaml"]

const isFilters = Schema.is(Schema.Array(Filter))

const make = Effect.gen(function* () {
  const engine = yield* PolicyEngine
  const shipped = yield* entriesIn(yield* readFiles(SHIPPED_GOVERNANCE.map(packageFile)), [])

  // A catalogue entry for the table wins, whatever its id. The shipped governance files are the fallback.
  const datasets = yield* Cache.makeWith(
    Effect.fnUntraced(function* (name: string) {
      const fallback = entryNamed(shipped, name)
      const tableName = fallback ? nameOf(fallback) : name
      const stored = yield* withQueryTimeout(storedEntries([name, tableName]))
      const listed = entryNamed(stored, name) ?? entryNamed(stored, tableName)
      const entry = listed ?? fallback
      const unusable = (why: string): RunFailed => new RunFailed({ message: `The dataset ${name} ${why}` })
      if (entry === undefined) return yield* unusable("is not in the catalogue")
      if (listed?.problem) return yield* unusable(`is invalid in the catalogue: ${listed.problem}`)
      if (!isExposed(entry.rule)) return yield* unusable("is secret, or not exposed")
      const table = (yield* reflect([entry])).find((candidate) => isSameTable(candidate, entry))
      return table === undefined ? yield* unusable("has no table") : { entry, table }
    }),
    { capacity: 1000, timeToLive: (exit) => (Exit.isSuccess(exit) ? MAX_AGE : 0) },
  )

  const filtersFor = Effect.fnUntraced(function* (
    { id, rule }: Entry,
    { caller, network }: Reader,
  ): Effect.fn.Return<ReadonlyArray<Filter>, string> {
    if (network !== undefined) {
      // Permission to read a network does not extend to restricted datasets.
      if (levelOf(rule) === "restricted") return yield* Effect.fail("it is restricted")
      // A per-user filter would give the grid service no rows, which it would mistake for no risk.
      if (userColumnsOf(rule).length > 0)
        return yield* Effect.fail("it is filtered by user, and so has no whole network to give")
      return [{ field: "organization_id", operator: "eq", value: network }]
    }
    const resource = { type: "dataset", id, attributes: { access_level: levelOf(rule) } }
    const { allow, reason, filters } = yield* engine.decide("dataset_filters", caller, {
      resource,
      action: { name: "read" },
    })
    return allow && isFilters(filters)
      ? filters
      : yield* Effect.fail(allow ? "the policy gave no usable filters" : reason)
  })

  const sourceOf = ({ entry, table }: Dataset, reader: Reader): Effect.Effect<Source, DataRefused> =>
    filtersFor(entry, reader).pipe(
      Effect.flatMap((filters) => Effect.fromResult(conditionsOn(entry, table, filters, reader.caller.id))),
      Effect.mapBoth({
        onSuccess: (conditions) => ({ ...table, conditions }),
        onFailure: (why) => new DataRefused({ message: `You may not read ${entry.id}: ${why}` }),
      }),
    )

  return Sources.of({
    of: (names, reader) =>
      Effect.forEach(names, (name) =>
        Effect.flatMap(Cache.get(datasets, name), (dataset) => sourceOf(dataset, reader)),
      ),
  })
})

export const layer = Layer.effect(Sources, make)
