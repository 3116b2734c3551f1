import { createRequire } from "node:module"
import { Schema } from "effect"
import { packageFile } from "./PackageFiles.ts"

export const VERSION: string = Schema.decodeUnknownSync(Schema.Struct({ version: Schema.String }))(
  createRequire(import.meta.url)(packageFile("package.json")),
).version
