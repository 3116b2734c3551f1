import { Command } from "effect/cli"
import { compile, explain, test } from "./Authoring.ts"
import { customFunction, grant, grants, revoke } from "./Grants.ts"
import { migrate, serve } from "./Serve.ts"

export const policy = Command.make("policy").pipe(
  Command.withDescription("Run the policy service, keep its grants, and work on Rego policies"),
  Command.withSubcommands([serve, migrate, grant, grants, revoke, customFunction, test, explain, compile]),
)
