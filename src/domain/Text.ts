import { Schema } from "effect"

/** A string of bounded length that PostgreSQL stores exactly as given. */
export const text = (maxLength: number): Schema.String =>
  Schema.String.check(
    Schema.makeFilter(
      (value: string) => {
        if (value.length > maxLength) return `must be at most ${maxLength} characters long`
        if (value.includes("\u0000")) return "must not contain a NUL character"
        return value.isWellFormed() || "must be valid Unicode"
      },
      undefined,
      true,
    ),
  )

/** For text that cannot be refused: it is cut to length, and loses what PostgreSQL would not store. */
export const storable = (value: string, maxLength = Infinity): string =>
  value.slice(0, maxLength).replaceAll("\u0000", "").toWellFormed()
