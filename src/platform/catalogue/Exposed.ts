import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import { withQueryTimeout } from "../../layers/postgres/QueryTimeout.ts"
import type { Unavailable } from "../../lib/http/Errors.ts"
import { databaseAway } from "../../lib/http/Replies.ts"
import { isExposed, levelOf } from "../governance/Rule.ts"
import { type Stored, storedEntries } from "./Store.ts"
import { Settings } from "./Variables.ts"

type Entries = Effect.Effect<ReadonlyArray<Stored>, Unavailable, SqlClient.SqlClient | Settings>

/** The one way from the routes to the entries, so that a secret or invalid one is to all of them as if it were not there. */
export const exposedEntries = (names?: ReadonlyArray<string>): Entries =>
  Effect.zipWith(
    Effect.catch(withQueryTimeout(storedEntries(names)), databaseAway),
    Settings,
    (entries, { CATALOGUE_SCHEMAS: schemas }) =>
      entries.filter(
        ({ rule, problem, schema_name }) =>
          problem === null && isExposed(rule) && (schemas?.includes(schema_name) ?? true),
      ),
  )

/** Those that anybody may read about. */
export const listedEntries: Entries = Effect.zipWith(
  exposedEntries(),
  Settings,
  (entries, { CATALOGUE_LISTED_LEVELS }) =>
    entries.filter(({ rule }) => CATALOGUE_LISTED_LEVELS.includes(levelOf(rule))),
)
