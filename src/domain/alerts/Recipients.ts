import { Array as Arr, Schema } from "effect"
import { text } from "../Text.ts"

const MAX_RECIPIENTS = 200
const MAX_ADDRESS_LENGTH = 254

const ATOM = String.raw`[^\s\p{C}@<>()\[\],;:"\\.]+`
const LABEL = String.raw`[\p{L}\p{N}](?:[\p{L}\p{M}\p{N}_-]*[\p{L}\p{M}\p{N}])?`
const ADDRESS = new RegExp(String.raw`^${ATOM}(?:\.${ATOM})*@${LABEL}(?:\.${LABEL})+$`, "u")

// One of: a quoted name, a (comment), an <address>, a separator, a bare word, or a stray bracket or quote.
const TOKEN = /"[^"\n]*"|\([^()\n]*\)|<[^<>\n]*>|[,;\n]|[^\s,;<>"()]+|\S/g

export interface Recipients {
  /** In the order and spelling in which each first appears, without repeats that differ only in case. */
  readonly addresses: ReadonlyArray<string>
  /** The parts that are neither an address nor the name in front of one. */
  readonly rejected: ReadonlyArray<string>
}

const addressIn = (token: string): string | undefined => {
  const candidate = token
    .replace(/^<(.*)>$|^"(.*)"$|^'(.*)'$/, "$1$2$3")
    .trim()
    .replace(/^mailto:/i, "")
  return candidate.length <= MAX_ADDRESS_LENGTH && ADDRESS.test(candidate) ? candidate : undefined
}

// Outlook pastes `Surname, Given <address>` unquoted. Words and abbreviations may be a surname; digits suggest a typo.
const isSurname = (word: string): boolean => /^(?:[\p{L}\p{M}'’&-]+\.?|(?:\p{L}\.)+\p{L}?)$/u.test(word)

// A word before `<address>` may be another recipient, quoted or mistyped. It must not be dropped as a display name.
const isOtherRecipient = (word: string, address: string | undefined): boolean =>
  /^[\w-]+(?:\.[\w-]{2,}){2,}$/.test(word) || (addressIn(word) ?? address)?.toLowerCase() !== address?.toLowerCase()

/** Outlook's plain-text forms of a link: `a@b.org<mailto:a@b.org>` and `Name [mailto:a@b.org]`. */
const withoutLinks = (list: string): string =>
  list.replace(/(?<=[^\s<>,;])<mailto:[^<>]*>(?=>)/gi, "").replace(/\[mailto:([^[\]]*)\]/gi, "<$1>")

/** Reads a list as people type or paste it: commas, semicolons, spaces, new lines and `Name <address>`. */
export const parseRecipients = (list: string): Recipients => {
  const addresses: Array<string> = []
  const rejected: Array<string> = []
  let name: Array<string> = []
  let surname: Array<string> = []

  const take = (token: string): void => {
    const address = addressIn(token)
    if (address === undefined) rejected.push(token)
    else addresses.push(address)
  }
  const endEntry = (): void => {
    for (const word of [...surname, ...name]) take(word)
    name = []
    surname = []
  }

  for (const [token] of withoutLinks(list.replace(/\p{Cf}/gu, "")).matchAll(TOKEN)) {
    if (token === "," && surname.length === 0 && name.every(isSurname)) {
      surname = name
      name = []
    } else if (/^[,;\n]$/.test(token)) {
      endEntry()
    } else if (token.startsWith("<")) {
      if (name.length === 0) endEntry()
      for (const word of name) if (isOtherRecipient(word, addressIn(token))) take(word)
      name = []
      surname = []
      take(token)
    } else if (token.includes("@") && !token.startsWith('"')) {
      endEntry()
      take(token)
    } else if (!/^\(.*\)$/.test(token)) {
      name.push(token)
    }
  }
  endEntry()
  return { addresses: Arr.dedupeWith(addresses, (a, b) => a.toLowerCase() === b.toLowerCase()), rejected }
}

/** A list that is safe to store: nothing in it would be dropped when an alert goes out. It may be empty. */
export const RecipientList = text(16_384).check(
  Schema.makeFilter((list: string) => {
    const { addresses, rejected } = parseRecipients(list)
    if (rejected.length > 0) return `not an e-mail address: ${rejected.slice(0, 5).join(", ")}`
    return addresses.length <= MAX_RECIPIENTS || `must hold at most ${MAX_RECIPIENTS} addresses`
  }),
)
