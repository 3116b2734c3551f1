import { expect, layer } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { SqlClient } from "effect/sql"
import { FUNCTIONS, ROW_FUNCTIONS } from "../../../src/platform/catalogue/query/Allowed.ts"
import type { Condition } from "../../../src/platform/catalogue/query/Conditions.ts"
import { execute } from "../../../src/platform/catalogue/query/Execution.ts"
import { readSelect } from "../../../src/platform/catalogue/query/Select.ts"
import { layerEmptyDatabase } from "../../support/database.ts"
import { dice } from "../../support/dice.ts"

// `mine` holds what north may see of `gold`. South's values are words, so a cast that meets one fails and quotes it.
const TABLES = `DO $$ BEGIN
  CREATE SCHEMA gold; CREATE SCHEMA mine;
  CREATE TABLE gold.a AS SELECT (ARRAY['north', 'south'])[n % 2 + 1] AS dso_id, n % 5 AS k,
    CASE n % 2 WHEN 0 THEN n::text ELSE 'south-' || n END AS v FROM generate_series(1, 10) AS n;
  CREATE TABLE gold.b AS SELECT dso_id, k / 2 AS k, v FROM gold.a WHERE k <> 3 UNION ALL SELECT NULL, 1, 'south-of-nobody';
  CREATE TABLE mine.a AS SELECT * FROM gold.a WHERE dso_id = 'north';
  CREATE TABLE mine.b AS SELECT * FROM gold.b WHERE dso_id = 'north';
  CREATE TABLE gold.big AS SELECT 9007199254740993 AS n, repeat('x', 12000000) AS text FROM generate_series(1, 4);
  CREATE TABLE public.alert_rules AS SELECT 'south-recipient' AS recipients;
  CREATE SEQUENCE gold.counter;
  CREATE VIEW gold.writing AS SELECT nextval('gold.counter');
END $$`

const layerTables = Layer.effectDiscard(SqlClient.SqlClient.use((sql) => sql.unsafe(TABLES).unprepared)).pipe(
  Layer.provideMerge(layerEmptyDatabase),
)

// Costlier than any test of the caller's, so that only the barrier keeps it first.
const NORTH: Array<Condition> = [
  { field: "dso_id", operator: "in", value: ["north", ...Array.from({ length: 50 }, (_, index) => `other-${index}`)] },
]

const ask = Effect.fnUntraced(function* (
  sql: string,
  { conditions = NORTH, limit = 100_000, offset = 0, seconds = 60 } = {},
) {
  const select = yield* readSelect(sql)
  const sources = select.names.map((name) => {
    const [table_name = "", schema_name = "nowhere"] = name.split(".").toReversed()
    return { schema_name, table_name, conditions }
  })
  return yield* execute(select, sources, { limit, offset }, seconds)
})

/** Queries that all give `dso_id, k, v`, made of every way in which one can hold another. */
function queries(seed: number) {
  const { one, chance } = dice(seed)
  const table = () => one("gold.a", "gold.b", "datasets.gold.a", '"gold" . /* é */ "b"', "GOLD.A", "ONLY gold.b")
  const test = (depth: number, t: string): string =>
    depth === 0 || chance(0.5)
      ? one(
          `${t}.v::int > 2`,
          `${t}.dso_id = 'south'`,
          `${t}.dso_id <> 'north' OR true`,
          `${t}.k < 3`,
          `${t}.v <> 'gold.z -- '';'`,
        )
      : one(
          () => `${t}.k IN (SELECT k FROM ${source(depth - 1)} i)`,
          () => `NOT EXISTS (SELECT FROM ${source(depth - 1)} e WHERE e.k = ${t}.k AND ${test(depth - 1, "e")})`,
          () => `${t}.k <= (SELECT count(*) FROM ${source(depth - 1)} c)`,
        )()
  const source = (depth: number): string => (depth === 0 || chance(0.4) ? table() : `(${query(depth - 1)})`)
  const query = (depth: number): string =>
    one(
      () => `SELECT * FROM ${source(depth)} t WHERE ${test(depth, "t")}`,
      () =>
        `SELECT r.dso_id, l.k, r.v FROM ${source(depth)} l ${one("", "LEFT", "RIGHT", "FULL")} JOIN ${source(depth)} r USING (k)`,
      () => `SELECT r.* FROM ${source(depth)} l, LATERAL (SELECT * FROM ${source(depth)} x WHERE x.k = l.k) r`,
      () =>
        `SELECT * FROM ${source(depth)} l ${one("UNION", "UNION ALL", "EXCEPT", "INTERSECT")} SELECT * FROM ${source(depth)} r`,
      () =>
        `WITH a AS ${one("", "MATERIALIZED")} (SELECT * FROM ${source(depth)} w), gold AS (TABLE a) SELECT gold.* FROM gold, ${table()} o`,
      () =>
        `WITH RECURSIVE b AS (SELECT * FROM ${source(depth)} s UNION SELECT n.* FROM b JOIN ${table()} n ON n.k = b.k + 1) TABLE b`,
      () => `SELECT dso_id, k, (SELECT max(m.v) FROM ${source(depth)} m) AS v FROM ${source(depth)} t`,
      () =>
        `SELECT dso_id, count(*)::int AS k, min(v) AS v FROM ${source(depth)} t GROUP BY 1 HAVING count(*) < (SELECT 99 + count(*) FROM ${table()})`,
      () => `SELECT swapped.v AS dso_id, k, swapped.dso_id::text AS v FROM ${table()} swapped (v, k, dso_id)`,
      () => `SELECT a.* FROM gold.a WHERE a.v::int > 0`,
      () => "TABLE gold.b",
    )()
  return () => `${one("", "/* ü */ ", "-- x\n")}${query(2)}${one("", ";", " ; -- gold.a")}`
}

layer(layerTables, { excludeTestServices: true })("a governed query", (it) => {
  it.effect.each([1, 2])("gives what it would if nobody else's rows existed (seed %i)", (seed) =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const next = queries(seed)
      let withRows = 0
      for (let round = 0; round < 200; round++) {
        const text = next()
        const alone = text.replace(/(datasets\.)?"?gold"?( \. \/\* é \*\/ |\.)(?="?[ab]\b)/gi, "mine.")
        const expected = (yield* sql.unsafe(alone).unprepared).map((row) => JSON.stringify(row))
        const { json } = yield* Effect.mapError(ask(text), ({ detail }) => `${detail} in ${text}`)
        expect(json.toSorted(), text).toEqual(expected.toSorted())
        if (json.length > 0) withRows++
      }
      expect(withRows).toBeGreaterThan(100)
    }),
  )

  it.effect.each<[string, RegExp]>([
    ["DELETE FROM gold.a", /only SELECT/],
    ["SELECT 1; SELECT 2", /one SELECT/],
    ["-- nothing", /one SELECT/],
    ["SELEC 1", /syntax error/],
    ["SELECT 1) AS x, (SELECT 2", /syntax error/],
    ["EXPLAIN SELECT 1", /only SELECT/],
    ["WITH d AS (DELETE FROM gold.a RETURNING *) SELECT * FROM d", /only SELECT/],
    ["SELECT * INTO copy FROM gold.a", /INTO/],
    ["SELECT * FROM gold.a FOR UPDATE", /FOR UPDATE/],
    ["SELECT * FROM gold.a TABLESAMPLE system (1)", /RangeTableSample/],
    ["SELECT $1", /ParamRef/],
    ["SELECT query_to_xml('table gold.a', true, true, '')", /function query_to_xml/],
    ["SELECT 1 ORDER BY pg_catalog.set_config('search_path', 'gold', true)", /function set_config/],
    ["SELECT gold.lower('a')", /function gold.lower/],
    ["SELECT ('search_path'::text).current_setting", /\(…\).name/],
    ["SELECT t.current_setting FROM lower('search_path') t", /could call a function/],
    ["SELECT lower.current_setting FROM lower('search_path')", /could call a function/],
    ["SELECT coalesce.current_setting FROM coalesce('search_path'::text)", /one plain function/],
    ["SELECT t.pg_typeof FROM (SELECT 1) t", /could call a function/],
    [
      "SELECT t.current_setting, (SELECT 1 FROM lower('a') t (current_setting)) FROM lower('search_path') t",
      /could call a function/,
    ],
    ["SELECT gold.a.k FROM gold.a", /without the schema/],
    [`SELECT ${"1+".repeat(9000)}1`, /too deeply/],
    ["SELECT 'gold.a'::regclass", /type regclass/],
    ["SELECT NULL::gold.a", /type gold.a/],
    ["SELECT * FROM jsonb_each('{}') AS t (a gold.a)", /ColumnDef/],
    ["SELECT 1 OPERATOR(gold.+) 1", /OPERATOR/],
    ["SELECT current_user", /session's user/],
    ["SELECT * FROM (WITH pg_shadow AS (SELECT 1) SELECT 1) x, pg_shadow", /pg_/],
    ["SELECT * FROM (WITH alert_rules AS (SELECT 1) SELECT 1) x, alert_rules", /"alert_rules" does not exist/],
    ["SELECT * FROM gold.a, pg_governed_0", /does not exist/],
    ["SELECT ctid FROM gold.a", /"ctid" does not exist/],
    ["SELECT 1 / 0", /division by zero/],
    [`SELECT ${"(SELECT ".repeat(200)}1${")".repeat(200)}`, /too deeply/],
  ])("is refused: %s", ([sql, detail]) =>
    Effect.map(Effect.flip(ask(sql)), (error) =>
      expect(error).toMatchObject({ _tag: "BadRequest", detail: expect.stringMatching(detail) }),
    ),
  )

  it.effect("may use what analysts do", () =>
    Effect.gen(function* () {
      const { json } =
        yield* ask(`SELECT extract(year FROM date '2030-01-02') AS year, trim(' a ') AS word, (ARRAY[4, 5])[2] AS second,
        rank() OVER (ORDER BY k), e.value -> 'x' AS x, CASE WHEN v LIKE '_!%' ESCAPE '!' THEN 0 ELSE coalesce(nullif(k, 0), 7) END AS k, u
        FROM gold.a, jsonb_each('{"p": {"x": 1}}') e, unnest(ARRAY['u']) u WHERE current_date > '2000-01-01' AND k BETWEEN 0 AND 0`)
      expect(json.map((row) => JSON.parse(row))).toEqual([
        { year: 2030, word: "a", second: 5, rank: 1, x: 1, k: 7, u: "u" },
      ])
    }),
  )

  it.effect("loses no column that shares a name", () =>
    Effect.map(
      ask(`SELECT t.n, 2 AS n, '{"n": "n\\":"}'::json AS n, 'n":' AS n_2 FROM generate_series(1, 1) t (n)`),
      ({ json }) =>
        expect(json.map((row) => JSON.parse(row))).toEqual([{ n: 1, n_2: 2, n_3: { n: 'n":' }, n_2_2: 'n":' }]),
    ),
  )

  it.effect("may call only functions that exist, and change nothing", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const known = yield* sql<{ name: string; is_volatile: boolean }>`
        SELECT proname::text AS name, bool_or(provolatile = 'v') AS is_volatile FROM pg_proc GROUP BY 1`
      const harmless = new Set(known.filter(({ is_volatile }) => !is_volatile).map(({ name }) => name))
      expect([...FUNCTIONS].filter((name) => !harmless.has(name))).toEqual([])
      const takingRows = yield* sql<{ name: string }>`
        SELECT proname::text AS name FROM pg_proc WHERE pronamespace = 'pg_catalog'::regnamespace AND pronargs - pronargdefaults <= 1
          AND proargtypes[0]::regtype::text ~ '^(record|"any"|any(element|nonarray|compatible|compatiblenonarray))$'`
      expect(takingRows.length).toBeGreaterThan(20)
      expect(takingRows.filter(({ name }) => !FUNCTIONS.has(name) && !ROW_FUNCTIONS.test(name))).toEqual([])
      expect(known.filter(({ name }) => ["key", "value", "ordinality"].includes(name))).toEqual([])
    }),
  )

  it.effect("cannot write, even by way of a view, and is stopped in time", () =>
    Effect.gen(function* () {
      expect((yield* Effect.flip(ask("TABLE gold.writing", { conditions: [] }))).detail).toMatch(
        /read-only transaction/,
      )
      const endless = "WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) SELECT count(*) FROM r"
      expect(yield* Effect.flip(ask(endless, { seconds: 0.2 }))).toMatchObject({ _tag: "GatewayTimeout" })
    }),
  )

  it.effect("takes every operator, with values that stay values", () =>
    Effect.gen(function* () {
      const count = (...conditions: Array<Condition>) =>
        Effect.map(ask("TABLE gold.b", { conditions }), ({ json }) => json.length)
      expect([
        yield* count({ field: "dso_id", operator: "eq", value: "north' OR 'a' = 'a" }),
        yield* count({ field: "dso_id", operator: "ne", value: "north" }),
        yield* count({ field: "dso_id", operator: "in", value: [] }),
        yield* count({ field: "k", operator: "in", value: [2] }),
        yield* count({ field: "k", operator: "gt", value: 0 }, { field: "k", operator: "lt", value: 1.5 }),
      ]).toEqual([0, 4, 0, 2, 3])
    }),
  )

  it.effect("is paged by rows and by size, and keeps every digit", () =>
    Effect.gen(function* () {
      const page = (offset: number) => ask("SELECT k FROM gold.a ORDER BY k DESC", { limit: 3, offset })
      expect([yield* page(0), yield* page(2)]).toEqual([
        { json: ['{"k":4}', '{"k":3}', '{"k":2}'], hasMore: true },
        { json: ['{"k":2}', '{"k":1}', '{"k":0}'], hasMore: false },
      ])
      const { json, hasMore } = yield* ask("TABLE gold.big", { conditions: [] })
      expect([json.length, hasMore, json[0]?.slice(0, 22)]).toEqual([2, true, '{"n":9007199254740993,'])
    }),
  )
})
