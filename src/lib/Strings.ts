export const withoutTrailingSlash = (path: string): string => path.replace(/\/+$/, "")

/** The start of a text that is too long to quote, marked as cut. */
export const shorten = (given: string, maxLength: number): string =>
  given.length <= maxLength ? given : `${given.slice(0, maxLength).toWellFormed()}…`
