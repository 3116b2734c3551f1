import fs from "node:fs"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Redacted, Result, Schema } from "effect"
import { gridConfigOf, withDevelopmentDefaults } from "../../src/layers/config/GridConfig.ts"
import { ServeVariables } from "../../src/layers/config/Variables.ts"
import { parseDotEnv } from "../../src/lib/config/DotEnv.ts"
import { decodeVariables } from "../../src/lib/config/Environment.ts"
import { parseDatabaseUrl } from "../../src/lib/sql/DatabaseUrl.ts"

describe("a .env file is read as python-dotenv reads it", () => {
  it.each([
    ["A=pass#word", "pass#word"],
    ["A=pa$sword", "pa$sword"],
    ["  export A = two words  # note", "two words"],
    ["# A=no\n\nA=yes\n\n", "yes"],
    ["A=first\nA=last", "last"],
    ["A=\nB=b", ""],
    ["A= # note", ""],
    ['A=["http://a", "http://b"]', '["http://a", "http://b"]'],
    [`A='["x"] # \\n'# note`, '["x"] # \\n'],
    ['A="line\\nbreak \\"q\\""', 'line\nbreak "q"'],
    ['A="two\nlines"', "two\nlines"],
    ["B=b\nA=${B}/${AMBIENT}/${NONE:-default}/${NONE}", "b/ambient/default/"],
    ["A", undefined],
  ])("%j", (content, value) => {
    expect(Result.getOrThrow(parseDotEnv(content, { AMBIENT: "ambient" })).A).toBe(value)
  })

  it.each([
    ['A=1\nB="open\n', 2],
    ["A=1\n\nnot a setting", 3],
  ])("%j names its bad line", (content, line) => {
    expect(parseDotEnv(content, {})).toEqual(Result.fail(line))
  })

  it.prop(
    "any quoted value comes back whole",
    [Schema.String],
    ([text]) => {
      const value = text.replaceAll("${", "")
      const content = `A="${value.replace(/["\\]/g, "\\$&")}"\nB=b`
      expect(Result.getOrThrow(parseDotEnv(content, {}))).toEqual({ A: value, B: "b" })
    },
    { arbitrary: { seed: 4, runs: 300 } },
  )
})

describe("DATABASE_URL", () => {
  it.each([
    ["postgresql+asyncpg://grid:p%40ss@db:15432/grid", "p@ss", "db:15432", "prefer"],
    ["postgresql+asyncpg://grid:a#b/c?d+e 100%@db/grid?ssl=require", "a#b/c?d+e 100%", "db", "require"],
    ["postgres://grid@[::1]/grid?sslmode=verify-full", null, "[::1]", "verify-full"],
    ["postgresql://grid:pw@/grid?host=/run/postgresql", "pw", "", "prefer"],
  ])("%s", (text, password, host, tlsMode) => {
    const parsed = parseDatabaseUrl(text)
    const url = new URL(parsed ? Redacted.value(parsed.url) : "")
    expect([url.searchParams.get("password"), url.host, parsed?.tlsMode, url.pathname]).toEqual([
      password,
      host,
      tlsMode,
      "/grid",
    ])
  })

  it.each(["mysql://db/grid", "db:5432", "postgresql://db:port/grid", "postgresql://db/grid?ssl=maybe"])(
    "%s is refused",
    (text) => {
      expect(parseDatabaseUrl(text)).toBeUndefined()
    },
  )
})

const required = {
  DATABASE_URL: "postgresql://db/grid",
  CELINE_OIDC_BASE_URL: "https://id.example.org/",
  CELINE_OIDC_CLIENT_SECRET: "s",
}
const configOf = (environment: Record<string, string>) =>
  Effect.map(decodeVariables(ServeVariables, withDevelopmentDefaults(environment)), (env) =>
    gridConfigOf(env, environment),
  )

it.effect("every default address is on loopback", () =>
  Effect.map(configOf(required), ({ listen, twin, nudging, mqtt, identity, policy }) => {
    expect([listen.host, twin.url, nudging.url, mqtt.host]).toEqual([
      "127.0.0.1",
      "http://127.0.0.1:8002",
      "http://127.0.0.1:8016",
      "127.0.0.1",
    ])
    expect(identity).toMatchObject({
      issuer: "https://id.example.org/",
      discoveryUrl: "https://id.example.org/.well-known/openid-configuration",
    })
    expect(policy.permissiveFallback).toBe(false)
  }),
)

it.effect("only dev relaxes anything, and CELINE_ENV outranks ENVIRONMENT", () =>
  Effect.gen(function* () {
    const { DATABASE_URL } = required
    expect((yield* configOf({ DATABASE_URL, ENVIRONMENT: "dev" })).policy.permissiveFallback).toBe(true)
    const { problems } = yield* Effect.flip(configOf({ DATABASE_URL, ENVIRONMENT: "dev", CELINE_ENV: "staging" }))
    expect(problems).toEqual(["CELINE_OIDC_BASE_URL is required", "CELINE_OIDC_CLIENT_SECRET is required"])
  }),
)

it("the manual lists every variable", () => {
  const manual = fs.readFileSync("docs/configuration.md", "utf8")
  expect(Object.keys(ServeVariables.fields).filter((name) => !manual.includes(`\`${name}\``))).toEqual([])
})
