export const isGlob = (pattern: string): boolean => /[*?[]/.test(pattern)

const partsOf = (pattern: string): ReadonlyArray<string> => pattern.match(/\[!?[^\]]+\]|./gsu) ?? []

const fits = (part: string, character: string): boolean => {
  const [, negated, members] = /^\[(!?)(.+)\]$/su.exec(part) ?? []
  if (members === undefined) return part === "?" || part === character
  const ranges = [...members.matchAll(/(.)(?:-(.))?/gsu)]
  return ranges.some(([, low = "", high = low]) => low <= character && character <= high) === (negated === "")
}

/** As Python's fnmatch, in which `*` crosses dots. It never backtracks, as a regular expression could without end. */
export const matchesGlob = (pattern: string, name: string): boolean => {
  const characters = Array.from(name)
  // Whether the pattern so far fits each start of the name.
  let reached = [true, ...characters.map(() => false)]
  for (const part of partsOf(pattern)) {
    const [before, first] = [reached, reached.indexOf(true)]
    reached = before.map((_, length) =>
      part === "*"
        ? first !== -1 && length >= first
        : before[length - 1] === true && fits(part, characters[length - 1] ?? ""),
    )
  }
  return reached.at(-1) === true
}
