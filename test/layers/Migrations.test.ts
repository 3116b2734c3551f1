import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { SqlClient } from "effect/sql"
import * as AlertRepoPostgres from "../../src/layers/postgres/AlertRepoPostgres.ts"
import { migrate, requireMigrated } from "../../src/lib/sql/Migrations.ts"
import { AlertRepo } from "../../src/services/alerts/AlertRepo.ts"
import { layerEmptyDatabase } from "../support/database.ts"

const layer = Layer.provideMerge(AlertRepoPostgres.layer, layerEmptyDatabase)

const ID = "00000000-0000-4000-8000-000000000001"
const CREATED = "2026-05-01T08:00:00.123456Z"
const TIMES = "created_at timestamptz NOT NULL DEFAULT now(), updated_at timestamptz NOT NULL DEFAULT now()"

const revision = (number: string) => [
  "CREATE TABLE alembic_version (version_num varchar(32) CONSTRAINT alembic_version_pkc PRIMARY KEY)",
  `INSERT INTO alembic_version VALUES ('${number}')`,
]
const rules = (columns: string, names: string, values: string) => [
  `CREATE TABLE alert_rules (id uuid PRIMARY KEY, user_id varchar(255) NOT NULL, threshold varchar(20) NOT NULL, recipients text, ${TIMES}, ${columns})`,
  "CREATE INDEX ix_alert_rules_user_id ON alert_rules (user_id)",
  `INSERT INTO alert_rules (id, user_id, threshold, recipients, created_at, active, ${names})
   VALUES ('${ID}', 'one', 'WARNING', 'a@example.org; typo', '${CREATED}', false, ${values})`,
]
const settings = (constraint: string, index: string) => [
  `CREATE TABLE notification_settings (id serial PRIMARY KEY, user_id varchar(255) NOT NULL ${constraint}, email_recipients text, webhook_url text, ${TIMES})`,
  `CREATE ${index} ix_notification_settings_user_id ON notification_settings (user_id)`,
  "INSERT INTO notification_settings (user_id, email_recipients, webhook_url) VALUES ('one', 'desk@example.org', 'not a url')",
]
const ACTIVE = "active boolean NOT NULL DEFAULT true"
const SINCE_002 = "risk_types json NOT NULL, network_id varchar(255) NOT NULL"
const byAlembic = settings("UNIQUE", "INDEX")

const PYTHON_DATABASES = [
  {
    name: "revision 001",
    network: "",
    versions: ["003"],
    statements: [
      ...revision("001"),
      ...byAlembic,
      ...rules(
        `${ACTIVE}, risk_type varchar(20) NOT NULL, operational_unit varchar(255)`,
        "risk_type, operational_unit",
        "'heat', 'U1'",
      ),
    ],
  },
  {
    name: "revision 002",
    network: "north",
    versions: ["003"],
    statements: [
      ...revision("002"),
      ...byAlembic,
      ...rules(`${ACTIVE}, ${SINCE_002}`, "risk_types, network_id", `'["heat"]', 'north'`),
    ],
  },
  {
    name: "revision 003",
    network: "north",
    versions: ["003"],
    statements: [
      ...revision("003"),
      ...byAlembic,
      ...rules(
        `${ACTIVE}, ${SINCE_002}, network_id_unset boolean NOT NULL DEFAULT false`,
        "risk_types, network_id",
        `'["heat"]', 'north'`,
      ),
    ],
  },
  {
    name: "tables made at start-up",
    network: "north",
    versions: undefined,
    statements: [
      ...settings("", "UNIQUE INDEX"),
      ...rules(
        `active boolean NOT NULL, ${SINCE_002}, network_id_unset boolean NOT NULL`,
        "risk_types, network_id, network_id_unset",
        `'["heat"]', 'north', false`,
      ),
    ],
  },
]

describe("the Python service's database is adopted in place", () => {
  it.live.each(PYTHON_DATABASES)("$name", ({ statements, network, versions }) =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const repo = yield* AlertRepo
      yield* Effect.forEach(statements, (statement) => sql.unsafe(statement))
      yield* migrate("grid")

      expect(yield* repo.listRules("one")).toMatchObject([
        {
          id: ID,
          network_id: network,
          risk_types: ["heat"],
          threshold: "WARNING",
          recipients: "a@example.org; typo",
          active: false,
          created_at: CREATED,
        },
      ])
      expect(yield* sql`SELECT network_id_unset FROM alert_rules`).toEqual([{ network_id_unset: network === "" }])
      expect(yield* repo.updateSettings("one", {})).toMatchObject({
        email_recipients: "desk@example.org",
        webhook_url: "not a url",
      })
      const stamped = yield* Effect.orElseSucceed(sql`SELECT version_num FROM alembic_version`.values, () => undefined)
      expect(stamped?.flat()).toEqual(versions)

      yield* repo.createRule({
        user_id: "two",
        network_id: "north",
        risk_types: ["wind"],
        threshold: "ALERT",
        recipients: null,
        active: true,
      })
      expect((yield* repo.getSettings("two")).user_id).toBe("two")
    }).pipe(Effect.provide(layer)),
  )
})

it.live("a rule that the Python service spoiled can be listed and repaired", () =>
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const repo = yield* AlertRepo
    yield* migrate("grid")
    yield* sql`INSERT INTO alert_rules (id, user_id, threshold, risk_types, network_id) VALUES (${ID}, 'one', 'HIGH', 'null', 'north')`
    expect(yield* repo.listRules("one")).toMatchObject([{ risk_types: [], threshold: "ALERT" }])
    expect(yield* repo.updateRule("one", ID, { active: false })).toMatchObject({ risk_types: [], active: false })
    expect(yield* repo.updateRule("one", ID, { risk_types: ["wind"] })).toMatchObject({ risk_types: ["wind"] })
  }).pipe(Effect.provide(layer)),
)

it.live("of several that migrate at once, one does the work and all succeed", () =>
  Effect.gen(function* () {
    expect((yield* Effect.flip(requireMigrated("grid"))).message).toContain("celine-grid migrate")
    const applied = yield* Effect.replicateEffect(migrate("grid"), 6, { concurrency: "unbounded" })
    expect(applied.filter((names) => names.length > 0)).toHaveLength(1)
    yield* requireMigrated("grid")
  }).pipe(Effect.provide(layer)),
)
