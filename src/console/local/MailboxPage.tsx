import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { HAZARDS } from "../../domain/Risk.ts"
import type { MailboxEvent } from "../../platform/local/LocalApi.ts"
import { dateName, figure } from "../model/Words.ts"
import { mailbox } from "../state/Alerts.ts"
import { useAtom } from "../state/Hooks.ts"
import { Await } from "../ui/Await.tsx"
import { Card } from "../ui/Card.tsx"

function Message({ event }: { readonly event: MailboxEvent }): VNode {
  const { test, risk_types, network_id, period, email_recipients, operational_units, counts } = event.facts
  const [isOpen, setOpen] = useState(false)
  return (
    <li>
      <h3>
        {test === true ? "Test" : `Risk from ${risk_types.join(" and ")}`} on{" "}
        {operational_units?.join(", ") ?? network_id}, from {dateName(period)}
      </h3>
      <p class="hint">To {email_recipients.join(", ") || event.user_id}</p>
      {risk_types.map((hazard) => (
        <p key={hazard}>
          {HAZARDS[hazard].name}: {figure(counts[hazard]?.ALERT ?? 0)} at alert and{" "}
          {figure(counts[hazard]?.WARNING ?? 0)} at warning, in lines × days
        </p>
      ))}
      <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary>The event as sent</summary>
        {isOpen && <pre>{JSON.stringify(event, null, 2)}</pre>}
      </details>
    </li>
  )
}

export function MailboxPage(): VNode {
  return (
    <div class="page narrow">
      <h1>Mailbox</h1>
      <p>
        No mail leaves this machine: what would be sent ends here. People are told only of risk that is new or has
        grown, so for another alert, add a recipient or run <b>Calm</b> before <b>Storm</b>.
      </p>
      <Card title="Received">
        <Await result={useAtom(mailbox)} what="the mailbox">
          {(events) =>
            events.length === 0 ? (
              <p class="empty">Nothing has arrived yet.</p>
            ) : (
              <ol class="rows">
                {events.toReversed().map((event) => (
                  <Message key={event.community_id} event={event} />
                ))}
              </ol>
            )
          }
        </Await>
      </Card>
    </div>
  )
}
