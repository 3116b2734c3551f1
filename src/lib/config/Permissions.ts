import { resolve } from "node:path"
import { Effect, FileSystem } from "effect"

/** Whether Node's permission model, if it is on, grants this. */
export const isPermitted = (scope: "fs.read" | "fs.write" | "child", path?: string): boolean =>
  // The types promise the property, but Node defines it only under `--permission`.
  process.permission?.has(scope, path === undefined ? undefined : resolve(path)) ?? true

/** Whether an optional file or directory exists. If Node's permissions forbid looking, it warns and gives false. */
export const isPresent = (path: string): Effect.Effect<boolean, never, FileSystem.FileSystem> =>
  isPermitted("fs.read", path)
    ? FileSystem.FileSystem.use((fs) => Effect.orElseSucceed(fs.exists(path), () => true))
    : Effect.as(Effect.logWarning(`Not looking for ./${path}, which --allow-fs-read does not cover`), false)
