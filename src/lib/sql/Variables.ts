import { Schema } from "effect"
import { integer, oneOf, orDefault, Switch, value } from "../config/Values.ts"
import { parseDatabaseUrl } from "./DatabaseUrl.ts"

export const DatabaseVariables = Schema.Struct({
  DATABASE_URL: value("a URL such as postgresql://user:password@host:5432/database", parseDatabaseUrl),
  DATABASE_ECHO: orDefault(Switch, "false"),
  DATABASE_POOLER: orDefault(oneOf("none", "transaction"), "none"),
  DATABASE_POOL_SIZE: orDefault(integer(3, 500), "10"),
})
