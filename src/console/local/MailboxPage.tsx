import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { settings } from "../api/Settings.ts"
import { timeName } from "../model/Words.ts"
import { mails } from "../state/Alerts.ts"
import { valueIn } from "../state/Atoms.ts"
import { useAtom } from "../state/Hooks.ts"
import { Await } from "../ui/Await.tsx"
import { Card } from "../ui/Card.tsx"
import { MailView } from "./MailView.tsx"
import { NudgingEvents } from "./NudgingEvents.tsx"

export function MailboxPage(): VNode {
  const result = useAtom(mails)
  const [chosenId, choose] = useState<number>()
  const all = valueIn(result)
  const shown = all?.find(({ id }) => id === chosenId) ?? all?.at(-1)
  return (
    <div class="page">
      <h1>Mailbox</h1>
      <p>
        {settings.local?.hasMailServer
          ? "These are copies of the mails that your mail server has accepted."
          : "No mail leaves this machine: what would be sent ends here."}{" "}
        People are told only of risk that is new or has grown, so for another alert, add a recipient or run{" "}
        <b>Calm drill</b> before <b>Storm drill</b>.
      </p>
      <div class="mailbox">
        <Card title="Received">
          <Await result={result} what="the mailbox">
            {(received) =>
              received.length === 0 ? (
                <p class="empty">No mail has arrived yet.</p>
              ) : (
                <ol class="mail-list">
                  {received.toReversed().map(({ id, subject, to, sent_at }) => (
                    <li key={id}>
                      <button type="button" aria-current={id === shown?.id} onClick={() => choose(id)}>
                        <b>{subject}</b>{" "}
                        <span class="hint">
                          To {to} · {timeName(sent_at)}
                        </span>
                      </button>
                    </li>
                  ))}
                </ol>
              )
            }
          </Await>
        </Card>
        {shown && <MailView key={shown.id} mail={shown} />}
      </div>
      <NudgingEvents isOpen={all?.length === 0} />
    </div>
  )
}
