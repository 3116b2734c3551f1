import { Layer } from "effect"
import { layerMigrated } from "../../lib/sql/Migrations.ts"
import * as Postgres from "../../lib/sql/Postgres.ts"
import * as Functions from "./grants/Functions.ts"
import * as GrantStore from "./grants/GrantStore.ts"
import type { StoreVariables } from "./Variables.ts"

/** The stores of grants, groups and functions, on a migrated database. */
export const layer = (env: typeof StoreVariables.Type) =>
  Layer.merge(GrantStore.layer, Functions.layer).pipe(
    Layer.provide(layerMigrated("policy", env, "celine-grid policy migrate")),
    Layer.provide(Postgres.layer(env)),
  )
