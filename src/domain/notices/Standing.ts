import { entriesFor, isTold, type ReceiverLog, standingFacts } from "./NotificationLog.ts"

/** Whether later messages to a receiver have taken back all that one real alert or `no_forecast` told it. */
export const hasBeenClosed = (log: ReceiverLog, deliveryId: string, kind: "alert" | "no_forecast"): boolean => {
  const entries = entriesFor(false, log)
  const place = entries.findIndex(({ delivery }) => delivery?.id === deliveryId)
  const [own, later] = [entries[place], entries.slice(place + 1)]
  // Only the latest entries about problems are read, so one that is missing is older than all of them.
  if (kind === "no_forecast")
    return later.some((entry) => "problems" in entry.said && entry.said.problems.length === 0 && isTold(entry))
  // Without its delivery, the entry counts as told even if it has been stopped meanwhile.
  const allClears = later.filter(({ said }) => said.kind === "all_clear")
  return own !== undefined && standingFacts([{ ...own, delivery: null }, ...allClears]).length === 0
}
