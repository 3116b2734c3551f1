import { createHash } from "node:crypto"
import { Effect } from "effect"
import type { Body } from "../../services/twin/GridReads.ts"
import { inSlices } from "../rows/Slices.ts"

const makeWriter = (): {
  readonly write: (text: string) => void
  readonly finish: (truncated: boolean) => Effect.Effect<Body>
} => {
  const hash = createHash("sha256")
  const chunks: Array<Buffer> = []
  let length = 0
  return {
    write: (text) => {
      const chunk = Buffer.from(text)
      hash.update(chunk)
      chunks.push(chunk)
      length += chunk.length
    },
    finish: Effect.fnUntraced(function* (truncated) {
      // Not from Node's pool, where a small body would keep a whole slab alive and go uncounted.
      const bytes = Buffer.allocUnsafeSlow(length)
      let position = 0
      for (const [index, chunk] of chunks.entries()) {
        if (index % 4 === 3) yield* Effect.yieldNow
        position += chunk.copy(bytes, position)
      }
      return { bytes, digest: hash.digest("base64url").slice(0, 27), truncated }
    }),
  }
}

export const writeJson = (json: unknown): Effect.Effect<Body> => {
  const writer = makeWriter()
  writer.write(JSON.stringify(json))
  return writer.finish(false)
}

/** An object with `members` and one long array, `name`. `serialize` gives a slice's elements, joined by commas. */
export const writeList = Effect.fnUntraced(function* <A>(list: {
  readonly members: object
  readonly name: string
  readonly items: ReadonlyArray<A>
  readonly serialize: (slice: ReadonlyArray<A>) => string
  readonly truncated: boolean
}): Effect.fn.Return<Body> {
  const writer = makeWriter()
  writer.write(
    JSON.stringify({ ...list.members, ...(list.truncated && { truncated: true }), [list.name]: [] }).slice(0, -2),
  )
  let separator = ""
  yield* inSlices(list.items, (slice) => {
    const elements = list.serialize(slice)
    if (elements === "") return
    writer.write(separator + elements)
    separator = ","
  })
  writer.write("]}")
  return yield* writer.finish(list.truncated)
})

export const elementsOf = (values: ReadonlyArray<unknown>): string => JSON.stringify(values).slice(1, -1)
