import type { VNode } from "preact"
import type { DeliveryStatus, HistoryItem, Reason } from "../../domain/notices/Notice.ts"
import { call } from "../api/Client.ts"
import { settings } from "../api/Settings.ts"
import { counted, dateName, timeName } from "../model/Words.ts"
import { change } from "../state/Alerts.ts"
import { useAction } from "../state/Hooks.ts"
import { Button } from "../ui/Button.tsx"
import { Refusal } from "../ui/Field.tsx"
import { Note } from "../ui/Note.tsx"
import { LevelBadges } from "./LevelBadges.tsx"

const REASONS: Readonly<Record<Reason, string>> = {
  first_notice: "First notice",
  escalation: "Escalation",
  all_clear: "All clear",
  evaluation_failed: "Could not be judged",
  no_forecast: "No forecast",
  forecast_restored: "Forecast restored",
  test: "Test",
}
const CHANNELS: Readonly<Record<string, string>> = { nudging: "E-mail", webhook: "Webhook", broker: "Broker event" }
const STATES: Readonly<Record<DeliveryStatus, string>> = {
  pending: "waiting",
  delivered: "good",
  suppressed: "idle",
  failed: "bad",
}

const describeProblem = ({ explanation, operational_units: units }: HistoryItem["problems"][number]): string =>
  units.length === 0 ? explanation : `${explanation.slice(0, -1)} (${units.join(", ")}).`

function Delivery({ channel, status, attempts, last_error }: HistoryItem["deliveries"][number]): VNode {
  const remarks = [attempts > 1 && counted(attempts, "attempt"), status !== "delivered" && last_error].filter(Boolean)
  return (
    <li>
      <span class={`state ${STATES[status]}`}>
        {CHANNELS[channel] ?? channel} {status}
      </span>{" "}
      {remarks.length > 0 && <span class="hint">{remarks.join(" · ")}</span>}
    </li>
  )
}

export function Notice({ notice }: { readonly notice: HistoryItem }): VNode {
  const { id, reason, levels, period, created_at, deliveries, problems, trace_id } = notice
  const retry = useAction()
  const canRetry = reason !== "test" && deliveries.some(({ status }) => status === "failed")
  const trace = trace_id && settings.traceUrl?.replaceAll("{trace_id}", () => encodeURIComponent(trace_id))
  return (
    <>
      <div class="spread">
        <h3>{REASONS[reason]}</h3>
        <LevelBadges levels={levels} />
      </div>
      <p class="hint">
        <time dateTime={created_at}>{timeName(created_at)}</time>
        {reason !== "test" && ` · from ${dateName(period)}`}
        {trace && " · "}
        {trace && (
          <a href={trace} target="_blank" rel="noreferrer">
            Trace
          </a>
        )}
      </p>
      {(reason === "evaluation_failed" || reason === "no_forecast") && (
        <Note tone="warning">
          {[...new Set(problems.map(describeProblem))].join(" ")} The risk was unknown, so an alert may have been due.
          Look at the map.
        </Note>
      )}
      {deliveries.length > 0 && (
        <ul class="deliveries" aria-label="Deliveries">
          {deliveries.map((delivery) => (
            <Delivery key={delivery.id} {...delivery} />
          ))}
        </ul>
      )}
      {canRetry && (
        <div class="actions">
          <Button
            isBusy={retry.isBusy}
            onClick={() => retry.run(change(call(({ notices }) => notices.retry({ params: { id } }))))}
          >
            Retry
          </Button>
        </div>
      )}
      <Refusal problem={retry.problem} />
    </>
  )
}
