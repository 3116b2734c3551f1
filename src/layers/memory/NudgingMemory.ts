import { Context, Effect, Layer } from "effect"
import type { Alert } from "../../domain/notices/Alert.ts"
import type { Receipt } from "../../services/alerts/Delivery.ts"
import { Nudging } from "../../services/alerts/Nudging.ts"

/** What the in-memory `Nudging` has been given, oldest first. */
export class SentAlerts extends Context.Service<SentAlerts, ReadonlyArray<Alert>>()(
  "celine-grid/layers/memory/SentAlerts",
) {}

export const layer: Layer.Layer<Nudging | SentAlerts> = Layer.syncContext(() => {
  const sent: Array<Alert> = []
  const send = (alert: Alert): Effect.Effect<Receipt> =>
    Effect.sync(() => {
      sent.push(alert)
      return { status: "delivered" }
    })
  return Context.make(Nudging, { send }).pipe(Context.add(SentAlerts, sent))
})
