import { Predicate } from "effect"
import type { Cell } from "../sdk/RunContext.ts"

// The libraries are loaded on first use, so that a module without Parquet does not wait for them.

const TYPES: Readonly<Record<string, "STRING" | "DOUBLE" | "BOOLEAN">> = {
  string: "STRING",
  number: "DOUBLE",
  boolean: "BOOLEAN",
}

/** Sets each column's type from its values, because the library would infer 32-bit integers for whole numbers. */
export const toParquet = async (rows: ReadonlyArray<Readonly<Record<string, Cell>>>): Promise<Uint8Array> => {
  const { parquetWriteBuffer } = await import("hyparquet-writer")
  const names = new Set<string>()
  for (const row of rows) for (const name of Object.keys(row)) names.add(name)
  const columnData = [...names].map((name) => {
    const data = rows.map((row) => row[name] ?? null)
    const [kind = "string", ...others] = new Set(data.filter(Predicate.isNotNull).map((cell) => typeof cell))
    const type = TYPES[kind]
    if (type === undefined || others.length > 0)
      throw new Error(`the column ${name} must hold only text, only numbers or only booleans`)
    return { name, data, type }
  })
  // A Parquet file needs at least one column.
  return new Uint8Array(
    parquetWriteBuffer({
      columnData: names.size > 0 ? columnData : [{ name: "_", data: rows.map(() => null), type: "BOOLEAN" }],
    }),
  )
}

export const fromParquet = async (bytes: Uint8Array): Promise<unknown> => {
  const { parquetReadObjects } = await import("hyparquet")
  return parquetReadObjects({ file: new Uint8Array(bytes).buffer })
}
