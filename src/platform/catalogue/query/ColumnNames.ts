const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*":?|[[\]{}]/g

const withDistinctKeys = (row: string): string => {
  const seen = new Set<string>()
  let depth = 0
  return row.replace(TOKENS, (token) => {
    if (token.length === 1) depth += "[{".includes(token) ? 1 : -1
    if (depth !== 1 || !token.endsWith('":')) return token
    let key = token
    for (let count = 2; seen.has(key); count++) key = `${token.slice(0, -2)}_${count}":`
    seen.add(key)
    return key
  })
}

/** SQL lets two columns share a name, but a reader of JSON would lose one. The second `count` becomes `count_2`. */
export const distinctlyNamed = (rows: ReadonlyArray<string>): ReadonlyArray<string> =>
  rows[0] === undefined || withDistinctKeys(rows[0]) === rows[0] ? rows : rows.map(withDistinctKeys)
