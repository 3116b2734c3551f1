import { Record } from "effect"

/** Every rule that this package asks a policy for, and where in `data` it stands. A policy need not define any. */
export const RULES = {
  grid: "celine.grid.access.allow",
  grid_reason: "celine.grid.access.reason",
  dataset: "celine.dataset.decision",
  dataset_filters: "celine.dataset.filtered",
  pipeline: "celine.pipeline.decision",
  dt: "celine.dt.decision",
  topic: "celine.topic.decision",
  userdata: "celine.userdata.decision",
  policy: "celine.policy.decision",
  permissions: "celine.permissions.catalogue",
  conditions: "celine.conditions.needed",
  grants: "celine.grants.matrix",
  holdings: "celine.grants.holdings",
  delegation: "celine.delegation.decision",
  visibility: "celine.delegation.visible",
  ext_authz: "envoy.authz.allow",
} as const
export type Rule = keyof typeof RULES

export const entrypointOf = (rule: Rule): string => `celine_grid/entry/${rule}`

/** OPA cannot compile an entry point that does not exist. With these wrappers, a missing rule is just undefined. */
export const ENTRY_MODULE: string = [
  "package celine_grid.entry",
  ...Record.collect(RULES, (rule, path) => `${rule} := data.${path}`),
].join("\n")
