import { dirname, join, sep } from "node:path"
import { Cause, Effect, type FileSystem } from "effect"

/** The files behind a workspace. Their names have been checked. */
export interface Folder {
  readonly read: (name: string) => Effect.Effect<Uint8Array, Error>
  readonly write: (name: string, bytes: Uint8Array) => Effect.Effect<void, Error>
  readonly list: Effect.Effect<ReadonlyArray<string>, Error>
}

export const folderOnDisk = (fs: FileSystem.FileSystem, root: string): Folder => ({
  read: Effect.fnUntraced(function* (name) {
    const [path, inside] = [yield* fs.realPath(join(root, name)), yield* fs.realPath(root)]
    return path.startsWith(inside + sep)
      ? yield* fs.readFile(path)
      : yield* new Cause.IllegalArgumentError("it is a link out of the workspace")
  }),
  // No symlink check is needed, since writes only go to a folder that was just created for this build.
  write: (name, bytes) =>
    Effect.andThen(
      fs.makeDirectory(dirname(join(root, name)), { recursive: true }),
      fs.writeFile(join(root, name), bytes),
    ),
  list: fs.readDirectory(root, { recursive: true }).pipe(
    Effect.flatMap(
      Effect.filter((name: string) => Effect.map(fs.stat(join(root, name)), ({ type }) => type === "File")),
    ),
    Effect.map((names) => names.map((name) => name.replaceAll(sep, "/"))),
  ),
})

export const folderInMemory = (): Folder => {
  const files = new Map<string, Uint8Array>()
  return {
    read: (name) => Effect.suspend(() => Effect.fromNullishOr(files.get(name))),
    write: (name, bytes) => Effect.sync(() => void files.set(name, bytes)),
    list: Effect.sync(() => [...files.keys()]),
  }
}
