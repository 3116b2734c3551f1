import type { NewEvent } from "../events/Event.ts"
import type { NewNotice } from "./Notice.ts"

export const ALERT_RAISED = "dt.alert.raised"

const severityOf = ({ reason, levels }: NewNotice): string => {
  if (reason === "evaluation_failed") return "unknown"
  if (reason === "all_clear" || reason === "test") return "info"
  return Object.values(levels).includes("ALERT") ? "critical" : "warning"
}

/** Anyone who may read the topic reads this, so it names no person and no address. */
export const alertEventOf = (notice: NewNotice, version: string, traceId: string | undefined): NewEvent => ({
  type: ALERT_RAISED,
  source: { app_key: "celine-grid", app_version: version, module: "grid" },
  correlation_id: traceId ?? null,
  payload: {
    notice_id: notice.id,
    reason: notice.reason,
    severity: severityOf(notice),
    network_id: notice.networkId,
    period: notice.period,
    risk_types: notice.hazards,
    levels: notice.levels,
    rule_ids: notice.ruleIds,
  },
})
