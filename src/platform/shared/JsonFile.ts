import { Effect, type FileSystem, Schema } from "effect"
import { explain } from "../../lib/Explain.ts"
import { describeIssue } from "../../lib/SchemaFaults.ts"
import { readTextFile, UnreadableFile } from "../../lib/TextFile.ts"

export const readJsonFile = Effect.fnUntraced(function* <A>(
  path: string,
  schema: Schema.Decoder<A>,
): Effect.fn.Return<A, UnreadableFile, FileSystem.FileSystem> {
  const text = yield* readTextFile(path, { maxBytes: 1024 * 1024 })
  const json = yield* Effect.try({
    try: (): unknown => JSON.parse(text),
    catch: (error) => new UnreadableFile({ path, problem: `is not JSON: ${explain(error)}` }),
  })
  return yield* Effect.mapError(
    Schema.decodeUnknownEffect(schema)(json, { errors: "all", onExcessProperty: "error" }),
    ({ issue }) => new UnreadableFile({ path, problem: describeIssue(issue, "the file") }),
  )
})
