import { Schema } from "effect"

/** The languages in which messages are written. */
export const Language = Schema.Literals(["en", "it"])
export type Language = typeof Language.Type

/** English unless messages can be written in the wanted language. */
export const languageFor = (wanted: string | null | undefined): Language =>
  Schema.is(Language)(wanted) ? wanted : "en"

const languageOf = (tag: string): string | undefined => /^([a-z]+)(?:[-_]|$)/.exec(tag.trim().toLowerCase())?.[1]

const weightOf = (parameters: ReadonlyArray<string>): number => {
  const q = parameters
    .map((parameter) => /^\s*q\s*=\s*(\S+)\s*$/i.exec(parameter)?.[1])
    .find((value) => value !== undefined)
  return Number.isFinite(Number(q)) ? Number(q) : 1
}

const preferredBy = (acceptLanguage: string): string | undefined =>
  acceptLanguage
    .split(",")
    .map((entry) => entry.split(";"))
    .map(([tag = "", ...parameters]) => ({ language: languageOf(tag), weight: weightOf(parameters) }))
    .filter(({ language, weight }) => language !== undefined && weight > 0)
    .toSorted((a, b) => b.weight - a.weight)[0]?.language

/** The user's language, such as `it`: from their token if it names one, else from their browser. */
export const localeOf = (claim: string | null, acceptLanguage: string | undefined): string | null =>
  languageOf(claim ?? "") ?? preferredBy(acceptLanguage ?? "") ?? null
