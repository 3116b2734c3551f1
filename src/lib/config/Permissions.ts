import { resolve } from "node:path"
import { Effect, FileSystem } from "effect"

/** Whether Node's permission model, if it is on, grants this. */
export const isPermitted = (scope: "fs.read" | "fs.write" | "child", path?: string): boolean =>
  // The types promise the property, but Node defines it only under `--permission`.
  process.permission?.has(scope, path === undefined ? undefined : resolve(path)) ?? true

/** For a file or directory that is used if it is there. One that the process may not look at is said to be skipped. */
export const isPresent = (path: string): Effect.Effect<boolean, never, FileSystem.FileSystem> =>
  isPermitted("fs.read", path)
    ? FileSystem.FileSystem.use((fs) => Effect.orElseSucceed(fs.exists(path), () => true))
    : Effect.as(Effect.logWarning(`Not looking for ./${path}, which --allow-fs-read does not cover`), false)
