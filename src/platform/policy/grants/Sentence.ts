import { Result } from "effect"
import { BadGrant, type GrantDraft, type Subject } from "./Grant.ts"
import { holderOf, nameOf, pathOf, resourceNamed } from "./Names.ts"

const WORD = String.raw`(?:"[^"]+"|(?!(?:from|if|role)(?:\s|$))[^\s",]+)`
const LIST = String.raw`${WORD}(?:\s*,\s*${WORD})*`
const WHO = String.raw`(?:everyone|(?<type>user|group|entity|role)\s+(?<name>${WORD})(?:\s+from\s+(?<domain>${WORD}))?)`
const SENTENCE = new RegExp(
  String.raw`^(?<effect>grant|deny)\s+${WHO}\s+(?:role\s+(?<roles>${LIST})|(?<actions>${LIST})\s+(?<resource>${WORD}))(?:\s+if\s+(?<condition>.+))?$`,
  "is",
)

const FORMS = [
  "The sentence must have one of these forms:",
  "grant|deny WHO ACTION[,ACTION…] RESOURCE [if CONDITION]",
  "grant|deny WHO role ROLE[,ROLE…] [if CONDITION]",
  'WHO is user|group|entity NAME [from DOMAIN], role NAME, or everyone. A name with a space or a comma goes in "quotes".',
].join("\n  ")

const unquoted = (word: string): string => word.replace(/^"|"$/g, "")
const wordsOf = (list = ""): ReadonlyArray<string> => (list.match(/"[^"]+"|[^\s",]+/g) ?? []).map(unquoted)

const subjectOf = (type: string | undefined, name: string, iss: string | null): Subject | undefined => {
  if (type === undefined) return { everyone: true }
  if (type === "role") return iss === null ? { role: name } : undefined
  return type === "user" ? { sub: name, iss } : type === "group" ? { token_group: name, iss } : { client: name, iss }
}

export type Said = Omit<GrantDraft, "expiry" | "notes">

/** Speedle's sentences, such as `grant user user1 from github read book`. */
export const parseSentence = (sentence: string, service: string): Result.Result<Said, BadGrant> => {
  // Accept curly quotes, which text pasted from a word processor has.
  const parts = SENTENCE.exec(sentence.trim().replace(/[“”]/g, '"').replace(/[‘’]/g, "'"))?.groups
  const { effect = "", type, name = "", domain, roles, actions, resource = "*", condition = null } = parts ?? {}
  const subject = subjectOf(type?.toLowerCase(), unquoted(name), domain === undefined ? null : unquoted(domain))
  if (parts === undefined || subject === undefined) return Result.fail(new BadGrant({ message: FORMS }))
  return Result.succeed({
    service,
    effect: effect.toLowerCase() === "deny" ? "deny" : "grant",
    subject,
    resource: resourceNamed(service, unquoted(resource)),
    permissions: wordsOf(actions),
    roles: wordsOf(roles),
    condition,
  })
}

const quoted = (word: string): string => (/[\s,]|^(from|if|role)$/i.test(word) ? `"${word}"` : word)

/** The inverse of `parseSentence`. The syntax has no form for a stored group, so that is shown by its id. */
export const sentenceOf = ({ effect, subject, resource, permissions, roles, condition }: Said): string => {
  const { type, name, idd } = holderOf(subject)
  return [
    effect,
    type,
    ...(name === null ? [] : [quoted(String(name))]),
    ...(idd === null ? [] : ["from", quoted(idd)]),
    ...(roles.length > 0
      ? ["role", roles.map(quoted).join()]
      : [permissions.map(quoted).join(), quoted(nameOf(pathOf(resource)))]),
    ...(condition === null ? [] : ["if", condition]),
  ].join(" ")
}
