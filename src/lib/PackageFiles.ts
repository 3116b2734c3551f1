import { fileURLToPath } from "node:url"

/** The path of a file that ships with the package. `src` and `dist` lie equally deep, so both find it. */
export const packageFile = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url))

export const REDOC_BUNDLE: string = packageFile("dist/assets/redoc.standalone.js")
