import type { Hazard } from "../../domain/Risk.ts"

export const FLOWS = ["wind", "heat", "nowcast"] as const
export type Flow = (typeof FLOWS)[number]

/** Days and windows belong to their hazard's flow. Current conditions, for either hazard, belong to `nowcast`. */
export const flowOf = (hazard: Hazard, period: { readonly kind: string }): Flow =>
  period.kind === "now" ? "nowcast" : hazard

/** The flow's name in CELINE's events. The grid service alerts only on `grid-resilience-flow`. */
export const jobOf = (flows: ReadonlyArray<Flow>): string =>
  flows.some((flow) => flow !== "nowcast") ? "grid-resilience-flow" : "grid-nowcasting-flow"
