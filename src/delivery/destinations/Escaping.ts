// Makes text that holds names from a network's data harmless in a chat: it pings nobody, links nowhere, formats nothing.

const ZERO_WIDTH_SPACE = "\u200b"

/** After `@`, inside `://`, after the dot of a host name or IP address, after a bot command's `/`, and inside `{{`. */
const BREAKS =
  /(?<=@)|(?<=:)(?=\/\/)|(?<=[\p{L}\p{M}\p{N}]\.)(?=\p{L}[\p{L}\p{M}])|(?<=\d\.)(?=\d+\.\d+\.\d)|(?<=(?:^|[\s(])\/)(?=\w)|(?<=\{)(?=\{)/gu

const LOOK_ALIKES: Readonly<Record<string, string>> = { "<": "‹", ">": "›", "*": "∗", "~": "∼", "`": "ˋ", _: "ˍ" }
const lookAlike = (character: string): string => LOOK_ALIKES[character] ?? character

/** Chat clients find mentions and links even in plain text. An invisible character keeps them from matching. */
export const escapePlain = (text: string): string => text.replace(BREAKS, ZERO_WIDTH_SPACE)

/** Slack and Google Chat have no way to escape these marks. An underscore within a word is no mark, and stays. */
const withoutMarks = (text: string): string => text.replace(/[*~`]|(?<![a-z\d])_|_(?![a-z\d])/gi, lookAlike)

const withoutAngles = (text: string): string => text.replace(/[<>]/g, lookAlike)

export const escapeSlack = (text: string): string =>
  withoutMarks(escapePlain(text)).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")

export const escapeGoogleChat = (text: string): string => withoutAngles(withoutMarks(escapePlain(text)))

/** A backslash would not do for angle brackets: Mattermost expands `<!channel>` and `<url|text>` before Markdown. */
export const escapeMarkdown = (text: string): string =>
  withoutAngles(escapePlain(text)).replace(/[\\`*_~|[\]#&$]/g, "\\$&")

/** A URL without the characters that would end a link early. */
export const escapeUrl = (url: string): string =>
  url.replace(/[ ()<>|]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`)
