import { Effect, type FileSystem } from "effect"
import { readTextFile } from "../TextFile.ts"
import { InvalidConfiguration } from "./Environment.ts"

/** Reads the certificate or key that a variable points to, if it points to one. */
export const readSettingFile = (
  variable: string,
  path: string | undefined,
): Effect.Effect<string | undefined, InvalidConfiguration, FileSystem.FileSystem> =>
  path === undefined
    ? Effect.undefined
    : readTextFile(path, { maxBytes: 4 * 1024 * 1024 }).pipe(
        Effect.mapError((error) => new InvalidConfiguration({ problems: [`${variable} names ${error.message}`] })),
      )
