// Spreadsheets skip leading blanks, and some read the full-width signs as well.
const LIKE_A_FORMULA = /^(?:[\t\r\n]|[\s\p{Cc}\p{Cf}]*[=+\-@＝＋－＠])/u

/**
 * Prefixes `'` to text that a spreadsheet would run as a formula. One that splits on semicolons ignores our quotes, so
 * each part after a separator is checked too.
 */
const asText = (text: string): string =>
  text.replace(/(?:^|(?<=[;\t\r\n]))[^;\t\r\n]*/g, (part, offset: number) =>
    LIKE_A_FORMULA.test(offset === 0 ? text : part.replace(/^"+/, "")) ? `'${part}` : part,
  )

const cellOf = (value: string | number): string =>
  typeof value === "number" ? String(value) : `"${asText(value).replaceAll('"', '""')}"`

/** RFC 4180, with the byte order mark by which Excel knows UTF-8. */
export const toCsv = (rows: ReadonlyArray<ReadonlyArray<string | number>>): string =>
  `\uFEFF${rows.map((row) => `${row.map(cellOf).join(",")}\r\n`).join("")}`
