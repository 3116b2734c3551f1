import { Effect, Predicate } from "effect"
import { parseJson } from "../../domain/grid/Features.ts"

const OPENING = '{"items":['
const BETWEEN_ROWS = '},{"'
const PIECE_BYTES = 256 * 1024

/**
 * Parses a page of several megabytes a piece at a time, letting other requests run in between. Each cut is a guess,
 * which the piece proves right by parsing. After a wrong one, the rest is parsed whole. Not JSON gives `undefined`.
 */
export const parsePage = Effect.fnUntraced(function* (
  body: Buffer,
  pieceBytes = PIECE_BYTES,
): Effect.fn.Return<unknown> {
  if (body.toString("utf8", 0, OPENING.length) !== OPENING) return parseJson(new TextDecoder().decode(body))
  const pieces: Array<ReadonlyArray<unknown>> = []
  let start = OPENING.length
  for (
    let cut = body.indexOf(BETWEEN_ROWS, start + pieceBytes);
    cut !== -1;
    cut = body.indexOf(BETWEEN_ROWS, start + pieceBytes)
  ) {
    const rows = parseJson(`[${body.toString("utf8", start, cut + 1)}]`)
    if (!Array.isArray(rows)) break
    pieces.push(rows)
    start = cut + 2
    yield* Effect.yieldNow
  }
  const page = parseJson(OPENING + body.toString("utf8", start))
  return Predicate.isObject(page) && Array.isArray(page.items)
    ? { ...page, items: [...pieces, page.items].flat() }
    : page
})
