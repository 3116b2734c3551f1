import type { ActiveRule } from "../../src/domain/alerts/AlertRule.ts"

export const activeRule = (fields: Partial<ActiveRule> = {}): ActiveRule => ({
  id: "rule",
  user_id: "owner",
  network_id: "north",
  risk_types: ["wind"],
  threshold: "ALERT",
  recipients: null,
  owner_recipients: null,
  active: true,
  muted_until: null,
  operational_units: null,
  owner_has_webhook: false,
  created_at: "",
  updated_at: "",
  ...fields,
})
