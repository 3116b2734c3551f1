import { Effect, type FileSystem, type Schema } from "effect"
import type { InvalidConfiguration } from "../../lib/config/Environment.ts"
import { decodePart, parseYamlFile, type YamlFile } from "../../lib/config/YamlFile.ts"
import { packageFile } from "../../lib/Package.ts"

/** One of the package's own files in `config/`, which hold the twin's defaults. */
export const readShipped = Effect.fnUntraced(function* <A>(
  name: string,
  schema: Schema.Decoder<A>,
): Effect.fn.Return<YamlFile<A>, InvalidConfiguration, FileSystem.FileSystem> {
  const path = packageFile(`config/${name}.yaml`)
  return { path, content: yield* decodePart(schema, yield* parseYamlFile(path), path) }
})
