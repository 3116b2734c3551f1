// What the history says of each delivery.
import { FORMATS, isDestinationFormat, isOnlyAccepted } from "../../domain/alerts/DestinationFormat.ts"
import type { DeliveryStatus, HistoryItem } from "../../domain/notices/Notice.ts"
import { counted, timeName } from "./Words.ts"

export type Delivery = HistoryItem["deliveries"][number]

export interface DeliveryWords {
  readonly tone: "waiting" | "good" | "idle" | "bad"
  readonly state: string
  readonly remarks: ReadonlyArray<string>
}

const CHANNELS: Readonly<Record<string, string>> = {
  mail: "E-mail",
  nudging: "E-mail",
  webhook: "Webhook",
  broker: "Broker event",
}

const TONES: Readonly<Record<DeliveryStatus, DeliveryWords["tone"]>> = {
  pending: "waiting",
  delivered: "good",
  suppressed: "idle",
  failed: "bad",
}

const isHeld = ({ status, held_until, attempts }: Delivery, now: number): boolean =>
  status === "pending" && attempts === 0 && held_until !== null && Date.parse(held_until) > now

/** It may end at any moment. A held escalation is pending too, but may stay so for a day. */
export const isUnderWay = (delivery: Delivery, now: number): boolean =>
  delivery.status === "pending" && !isHeld(delivery, now)

/** Without a mail server, `local` also tells its stand-in for nudging-tool, which would look like a second mail. */
export const withoutStandIn = (deliveries: ReadonlyArray<Delivery>): ReadonlyArray<Delivery> =>
  deliveries.some(({ channel }) => channel === "mail")
    ? deliveries.filter(({ channel }) => channel !== "nudging")
    : deliveries

/** A mail's error begins with its address, which the row already shows. */
const errorOf = ({ status, recipient, last_error }: Delivery): string | null => {
  if (status === "delivered" || last_error === null) return null
  const prefix = `${recipient}: `
  return recipient !== null && last_error.startsWith(prefix) ? last_error.slice(prefix.length) : last_error
}

export const describeDelivery = (delivery: Delivery, now: number): DeliveryWords => {
  const { channel, status, recipient, held_until, attempts } = delivery
  const name = isDestinationFormat(channel) ? FORMATS[channel].name : (CHANNELS[channel] ?? channel)
  const error = errorOf(delivery)
  const to = recipient ?? (held_until === null ? null : "the rule's escalation addresses")
  if (held_until !== null && isHeld(delivery, now))
    return {
      tone: "idle",
      state: `${name} held`,
      remarks: [`goes to ${to} at ${timeName(held_until)} unless acknowledged`],
    }
  if (held_until !== null && status === "suppressed" && attempts === 0)
    return { tone: "idle", state: "Not escalated", remarks: [`to ${to}`, ...(error ? [error] : [])] }
  return {
    tone: TONES[status],
    state: `${name} ${status === "delivered" && isOnlyAccepted(channel) ? "accepted" : status}`,
    remarks: [
      ...(to === null ? [] : [`${held_until === null ? "to" : "escalated to"} ${to}`]),
      ...(attempts > 1 ? [counted(attempts, "attempt")] : []),
      ...(error ? [error] : []),
    ],
  }
}
