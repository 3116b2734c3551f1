import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { HAZARDS } from "../../domain/Risk.ts"
import type { MailboxEvent } from "../../platform/local/LocalApi.ts"
import { counted, dateName, figure } from "../model/Words.ts"
import { nudgingEvents } from "../state/Alerts.ts"
import { valueIn } from "../state/Atoms.ts"
import { useAtom } from "../state/Hooks.ts"
import { Card } from "../ui/Card.tsx"

function NudgingEvent({ event }: { readonly event: MailboxEvent }): VNode {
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

/** What the stand-in for nudging-tool holds, which may be older than the first mail. */
export function NudgingEvents({ isOpen }: { readonly isOpen: boolean }): VNode | null {
  const events = valueIn(useAtom(nudgingEvents)) ?? []
  if (events.length === 0) return null
  return (
    <Card title="Events for nudging-tool">
      <p class="hint">Where CELINE's nudging-tool sends the mail, it gets events like these instead.</p>
      <details open={isOpen}>
        <summary>{counted(events.length, "event")}</summary>
        <ol class="rows">
          {events.toReversed().map((event) => (
            <NudgingEvent key={event.community_id} event={event} />
          ))}
        </ol>
      </details>
    </Card>
  )
}
