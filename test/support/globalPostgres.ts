import type { TestProject } from "vitest/node"
import { startPostgres } from "./postgres.ts"

declare module "vitest" {
  interface ProvidedContext {
    postgresUrl?: string
  }
}

/** The first project that needs the server starts it, and the others share it. */
export default async function setup(project: TestProject) {
  const started = project.vitest.projects.map((other) => other.getProvidedContext().postgresUrl).find(Boolean)
  const postgres = started === undefined ? await startPostgres() : undefined
  project.provide("postgresUrl", started ?? postgres?.url)
  return () => postgres?.remove()
}
