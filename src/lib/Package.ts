import { createRequire } from "node:module"
import { fileURLToPath } from "node:url"
import { Schema } from "effect"

/** The path of a file that ships with the package. `src` and `dist` lie equally deep, so both find it. */
export const packageFile = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url))

export const REDOC_BUNDLE: string = packageFile("dist/assets/redoc.standalone.js")

export const VERSION: string = Schema.decodeUnknownSync(Schema.Struct({ version: Schema.String }))(
  createRequire(import.meta.url)(packageFile("package.json")),
).version
