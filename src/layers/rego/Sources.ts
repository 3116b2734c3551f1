import { createHash } from "node:crypto"
import { Effect, FileSystem, Schema } from "effect"
import { readTextFile } from "../../lib/TextFile.ts"

export class PolicyUnusable extends Schema.TaggedError<PolicyUnusable>()("PolicyUnusable", {
  message: Schema.String,
}) {}

/** Rego modules and JSON data, by their path in the policy's directory. */
export type Sources = ReadonlyMap<string, string>

const MAX_FILE_BYTES = 4 * 1024 * 1024

// Hidden entries are skipped because a Kubernetes volume holds each file twice more under `..data`.
const isSource = (path: string): boolean => /\.(rego|json)$/.test(path) && !/(^|\/)\./.test(path)

export const readSources = Effect.fnUntraced(function* (
  directories: ReadonlyArray<string>,
  { withTests } = { withTests: false },
): Effect.fn.Return<Sources, PolicyUnusable, FileSystem.FileSystem> {
  const fs = yield* FileSystem.FileSystem
  const sources = new Map<string, string>()
  for (const directory of directories) {
    const entries = yield* fs
      .readDirectory(directory, { recursive: true })
      .pipe(
        Effect.mapError(
          ({ reason }) => new PolicyUnusable({ message: `${directory} cannot be read (${reason._tag})` }),
        ),
      )
    for (const path of entries
      .map((entry) => entry.replaceAll("\\", "/"))
      .filter((entry) => isSource(entry) && (withTests || !entry.endsWith("_test.rego")))
      .toSorted()) {
      const content = yield* readTextFile(`${directory}/${path}`, { maxBytes: MAX_FILE_BYTES }).pipe(
        Effect.mapError(({ message }) => new PolicyUnusable({ message })),
      )
      if ((sources.get(path) ?? content) !== content)
        return yield* new PolicyUnusable({ message: `two files are named ${path}` })
      sources.set(path, content)
    }
  }
  return sources
})

export const modulesOf = (sources: Sources): ReadonlyArray<string> =>
  [...sources].filter(([path]) => path.endsWith(".rego")).map(([, module]) => module)

export const hashOf = (sources: Sources): string =>
  createHash("sha256")
    .update(JSON.stringify([...sources]))
    .digest("hex")
