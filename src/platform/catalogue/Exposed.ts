import { Effect } from "effect"
import type { SqlClient } from "effect/sql"
import { withQueryTimeout } from "../../layers/postgres/QueryTimeout.ts"
import type { Unavailable } from "../../lib/http/Errors.ts"
import { databaseAway } from "../../lib/http/Replies.ts"
import { isExposed, levelOf } from "../governance/Rule.ts"
import { type Stored, storedEntries } from "./Store.ts"
import { Settings } from "./Variables.ts"

type Entries = Effect.Effect<ReadonlyArray<Stored>, Unavailable, SqlClient.SqlClient | Settings>

/** Routes read entries only through this, so a secret or invalid dataset looks absent on every route. */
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

/** The entries whose metadata is public. */
export const listedEntries: Entries = Effect.zipWith(
  exposedEntries(),
  Settings,
  (entries, { CATALOGUE_LISTED_LEVELS }) =>
    entries.filter(({ rule }) => CATALOGUE_LISTED_LEVELS.includes(levelOf(rule))),
)
