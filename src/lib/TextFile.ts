import { Effect, FileSystem, Schema } from "effect"

export class UnreadableFile extends Schema.TaggedError<UnreadableFile>()("UnreadableFile", {
  path: Schema.String,
  problem: Schema.String,
}) {
  override get message(): string {
    return `${this.path}: ${this.problem}`
  }
}

// Without a byte-order mark, UTF-16 is recognised by the zero byte in its first character, which is taken to be ASCII.
const encodingOf = ([first, second]: Uint8Array): string => {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le"
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be"
  return "utf-8"
}

/**
 * Reads a file as people save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends.
 * A legacy code page cannot be told from another, so it is refused unless the caller names one to assume.
 */
export const readTextFile = Effect.fnUntraced(function* (
  path: string,
  limits: { readonly maxBytes: number; readonly legacyEncoding?: string },
): Effect.fn.Return<string, UnreadableFile, FileSystem.FileSystem> {
  const fs = yield* FileSystem.FileSystem
  const unreadable = (problem: string): UnreadableFile => new UnreadableFile({ path, problem })
  const bytes = yield* Effect.gen(function* () {
    const { type, size } = yield* fs.stat(path)
    if (type === "Directory") return yield* unreadable("is a directory, not a file")
    if (Number(size) > limits.maxBytes) return yield* unreadable(`is larger than ${limits.maxBytes} bytes`)
    return yield* fs.readFile(path)
  }).pipe(
    Effect.catchTag("PlatformError", ({ reason }) =>
      Effect.fail(unreadable(reason._tag === "NotFound" ? "no such file" : `cannot be read (${reason._tag})`)),
    ),
  )
  const decode = (encoding: string): Effect.Effect<string, UnreadableFile> =>
    Effect.try({
      try: () => new TextDecoder(encoding, { fatal: true }).decode(bytes),
      catch: () => unreadable("is neither UTF-8 nor UTF-16; save it as UTF-8"),
    })
  const content = yield* decode(encodingOf(bytes)).pipe(
    Effect.catch((error) => (limits.legacyEncoding === undefined ? Effect.fail(error) : decode(limits.legacyEncoding))),
  )
  return content.replace(/\r\n?/g, "\n")
})
