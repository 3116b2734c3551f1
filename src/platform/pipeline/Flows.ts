import type { Hazard } from "../../domain/Risk.ts"

export const FLOWS = ["wind", "heat", "nowcast"] as const
export type Flow = (typeof FLOWS)[number]

/** A hazard's days and windows are its own flow. The present moment of both is a third. */
export const flowOf = (hazard: Hazard, period: { readonly kind: string }): Flow =>
  period.kind === "now" ? "nowcast" : hazard

/** CELINE's names. The grid service alerts on the first alone. */
export const jobOf = (flows: ReadonlyArray<Flow>): string =>
  flows.some((flow) => flow !== "nowcast") ? "grid-resilience-flow" : "grid-nowcasting-flow"
