import { relative } from "node:path"
import { CONSOLE } from "../../domain/ConsolePage.ts"
import { DEMO_NETWORK } from "./Demo.ts"
import type { MailboxEvent } from "./LocalApi.ts"

const shellWord = (path: string): string => {
  const nearby = relative(process.cwd(), path)
  const shortest = nearby.startsWith("..") ? path : nearby
  return /^[\w./][\w./-]*$/.test(shortest) ? shortest : `'${path.replaceAll("'", String.raw`'\''`)}'`
}

export const welcome = (url: string, twinUrl: string, tokenFile: string): string => `
celine-grid is running. Ctrl-C stops it.

  Console   ${url}${CONSOLE.page}
  API docs  ${url}/api/docs
  Mailbox   ${url}/local/mailbox
  Twin      ${twinUrl}/docs
  Token     ${tokenFile}

  curl -H "Authorization: Bearer $(cat ${shellWord(tokenFile)})" ${url}/api/grid/${DEMO_NETWORK}/summary
`

export const describeAlert = ({ user_id, facts }: MailboxEvent): string =>
  [
    `${facts.test === true ? "Test" : "Alert"} for ${facts.email_recipients.join(", ") || user_id}: network ${facts.network_id}, from ${facts.period}`,
    ...facts.risk_types.map(
      (hazard) =>
        `  ${hazard}: ${facts.counts[hazard]?.ALERT} at ALERT, ${facts.counts[hazard]?.WARNING} at WARNING (lines × days)`,
    ),
  ].join("\n")
