import { afterAll } from "vitest"
import { dropDatabases } from "./database.ts"

// Left to the end, a run's databases take a gigabyte, and deleting that from the disk can take half a minute.
afterAll(dropDatabases)
