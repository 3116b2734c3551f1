// PagerDuty's Events API v2. Each alert and each `no_forecast` is an incident of its own, keyed by its delivery's id:
// an incident that has been acknowledged would page nobody for a higher level.
import { Effect, Redacted } from "effect"
import type { DestinationFields } from "../../domain/alerts/Destination.ts"
import type { MessageText } from "../../domain/messages/MessageText.ts"
import { shorten } from "../../lib/Strings.ts"
import { DeliveryError, type Receipt } from "../../services/alerts/Delivery.ts"
import type { WebhookPost } from "../../services/alerts/Webhooks.ts"
import type { StorageError } from "../../services/StorageError.ts"
import { escapePlain } from "./Escaping.ts"
import { fit, withinBytes } from "./Fitting.ts"
import { layOutIn, PLAIN } from "./Layout.ts"

type Target = Pick<DestinationFields, "url" | "key">

/** With the mark of a cut, this makes 1,024. */
const MAX_SUMMARY_LENGTH = 1023
const MAX_DETAILS_BYTES = 100_000

const NO_DRILLS = "a drill neither opens nor resolves an incident"
const STILL_OPEN = "no incident is over yet, so none was resolved"

const severityOf = ({ kind, level }: MessageText): string =>
  kind === "test" ? "info" : level === "ALERT" ? "critical" : level === "WARNING" ? "warning" : "error"

const event = ({ url, key }: Target, id: string, fields: object): WebhookPost => ({
  url,
  body: JSON.stringify({ routing_key: key && Redacted.value(key), dedup_key: `celine-grid-${id}`, ...fields }),
})

export const triggerOf = (text: MessageText, target: Target, id: string, networkId: string): WebhookPost => {
  const { headline, level, sections, links } = text
  const worst = sections.find((section) => section.level === level)?.lists.at(-1)
  const summary = worst ? `${headline}. ${worst.label}: ${worst.items.join("; ")}` : headline
  return event(target, id, {
    event_action: "trigger",
    payload: {
      summary: shorten(escapePlain(summary), MAX_SUMMARY_LENGTH),
      source: shorten(escapePlain(networkId), 254),
      severity: severityOf(text),
      custom_details: { message: fit(text, layOutIn(PLAIN), withinBytes(MAX_DETAILS_BYTES)) },
    },
    client: "celine-grid",
    links: [links.view, links.acknowledge].map(({ label, url }) => ({ href: url, text: label })),
  })
}

export interface Page {
  readonly id: string
  readonly networkId: string
  readonly attempt: number
  readonly text: MessageText
  /** The deliveries whose incidents this message resolves. */
  readonly closedIds: ReadonlyArray<string>
  /** Whether a later message has ended this one. */
  readonly hasBeenClosed: (kind: "alert" | "no_forecast") => Effect.Effect<boolean, StorageError>
}

export const sendPage = Effect.fnUntraced(function* (
  { id, networkId, attempt, text, closedIds, hasBeenClosed }: Page,
  target: Target,
  post: (request: WebhookPost) => Effect.Effect<void, DeliveryError>,
): Effect.fn.Return<Receipt, DeliveryError | StorageError> {
  if (text.isDrill) return { status: "suppressed", why: NO_DRILLS }
  const trigger = Effect.suspend(() => post(triggerOf(text, target, id, networkId)))
  const resolve = (deliveryId: string): Effect.Effect<void, DeliveryError> =>
    post(event(target, deliveryId, { event_action: "resolve" }))

  switch (text.kind) {
    case "alert":
    case "no_forecast":
      yield* trigger
      // A trigger that was retried may arrive after its resolve. This is checked only now, because an all clear that
      // is not in the log yet cannot be sent before the trigger any more.
      if (yield* hasBeenClosed(text.kind)) yield* resolve(id)
      break
    case "all_clear":
    case "forecast_restored":
      if (closedIds.length === 0) return { status: "suppressed", why: STILL_OPEN }
      yield* Effect.forEach(closedIds, resolve, { discard: true })
      break
    case "test":
      // A trigger without an answer may have opened the incident all the same. Later attempts only resolve.
      if (attempt === 1)
        yield* Effect.tapError(trigger, ({ retryable }) => (retryable ? Effect.ignore(resolve(id)) : Effect.void))
      yield* Effect.mapError(
        resolve(id),
        ({ message, retryable, retryAfter }) =>
          new DeliveryError({
            message: `the test's incident is still open: ${message}`,
            retryable,
            retryAfter,
            isRetriedInTest: true,
          }),
      )
  }
  return { status: "delivered" }
})
