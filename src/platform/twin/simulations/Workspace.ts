import { Effect, Schema } from "effect"
import { explain } from "../../../lib/Explain.ts"
import { RunFailed } from "../sdk/Errors.ts"
import { frozen } from "../sdk/Frozen.ts"
import { decodeOwn, type Model } from "../sdk/Model.ts"
import { Workspace } from "../sdk/RunContext.ts"
import type { Folder } from "./Folder.ts"
import { fromParquet, toParquet } from "./Parquet.ts"

const MAX_BYTES = 256 * 1024 * 1024
const MAX_FILES = 1000

/** No part begins with a dot, so none can lead out of the folder. */
const NAME = /^\w[\w.-]{0,99}(\/\w[\w.-]{0,99}){0,3}$/

const onFile = <A>(name: string, work: Effect.Effect<A, Error>): Effect.Effect<A, RunFailed> =>
  NAME.test(name)
    ? Effect.mapError(
        work,
        (error) => new RunFailed({ message: `Workspace, ${name}: ${explain(error) || "there is no such file"}` }),
      )
    : new RunFailed({
        message: `Workspace: ${JSON.stringify(name)} is not a name such as hours.parquet or inputs/a.json`,
      })

/** A workspace for one job. Reads are cached, so that a sweep decodes each file once. */
export const makeWorkspace = (folder: Folder, access: "write" | "read"): Workspace["Service"] => {
  const sizes = new Map<string, number>()
  const known = new Map<string, { readonly model: unknown; readonly value: unknown }>()

  const write = (name: string, encode: () => Promise<Uint8Array>): Effect.Effect<void, RunFailed> =>
    onFile(
      name,
      Effect.gen(function* () {
        if (access === "read") return yield* new RunFailed({ message: "a scenario cannot be changed once it is built" })
        const bytes = yield* Effect.tryPromise(encode)
        const others = [...sizes].filter(([other]) => other !== name)
        if (others.length >= MAX_FILES || others.reduce((sum, [, size]) => sum + size, bytes.length) > MAX_BYTES)
          return yield* new RunFailed({ message: `a workspace holds ${MAX_FILES} files and 256 MiB at most` })
        sizes.set(name, bytes.length)
        known.delete(name)
        yield* folder.write(name, bytes)
      }),
    )

  const read = <A>(
    name: string,
    given: unknown,
    model: Model<A>,
    parse: (bytes: Uint8Array) => Promise<unknown>,
  ): Effect.Effect<A, RunFailed> => {
    // A cached value has type `A` if the same schema decoded it.
    const isOfThisModel = (
      kept: { readonly model: unknown } | undefined,
    ): kept is { readonly model: unknown; readonly value: A } => kept?.model === given
    return Effect.suspend(() => {
      const kept = known.get(name)
      if (isOfThisModel(kept)) return Effect.succeed(kept.value)
      return onFile(
        name,
        Effect.flatMap(
          Effect.suspend(() => folder.read(name)),
          (bytes) => Effect.tryPromise(() => parse(bytes)),
        ),
      ).pipe(
        Effect.flatMap((json) => decodeOwn(model, json, name)),
        Effect.tap((value) => Effect.sync(() => known.set(name, { model: given, value: frozen(value) }))),
      )
    })
  }

  return Workspace.of({
    writeJson: (name, value) => write(name, async () => new TextEncoder().encode(JSON.stringify(value))),
    writeParquet: (name, rows) => write(name, () => toParquet(rows)),
    readJson: (name, model) =>
      read(name, model, model, async (bytes): Promise<unknown> => JSON.parse(new TextDecoder().decode(bytes))),
    readParquet: (name, row) => read(name, row, Schema.Array(row), fromParquet),
    listFiles: Effect.mapBoth(folder.list, {
      onSuccess: (names) => names.toSorted(),
      onFailure: (error) => new RunFailed({ message: `Workspace: ${explain(error)}` }),
    }),
  })
}
