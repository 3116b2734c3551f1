import { Context, type Effect } from "effect"
import type { Alert } from "../../domain/notices/Alert.ts"
import type { DeliveryError, Receipt } from "./Delivery.ts"

/** nudging-tool, which turns an alert into e-mail and web push. It deduplicates, so an alert is safe to send twice. */
export class Nudging extends Context.Service<
  Nudging,
  { readonly send: (alert: Alert) => Effect.Effect<Receipt, DeliveryError> }
>()("celine-grid/services/alerts/Nudging") {}
