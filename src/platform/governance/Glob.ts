import { Glob } from "effect"

export const isGlob = (pattern: string): boolean => /[*?[]/.test(pattern)

// Governance files are written for Python's fnmatch, which matches names and not paths. So a slash is swapped for
// another character, and a first character is added, so that a name such as "." is not taken for a directory.
const asFileName = (text: string): string => `_${text.replaceAll("/", "\u2215")}`

/** Braces, backslashes and `^` have no meaning in fnmatch. */
export const matchesGlob = (pattern: string, name: string): boolean =>
  Glob.match(Glob.make(asFileName(pattern.replace(/[\\{}^]/g, "\\$&"))), asFileName(name))
