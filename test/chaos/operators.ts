export type Hazard = "wind" | "heat"
export type Level = "WARNING" | "ALERT"
/** A hazard that is absent is calm. */
export type Weather = { readonly [H in Hazard]?: Level }

export const HAZARDS: ReadonlyArray<Hazard> = ["wind", "heat"]
export const NETWORKS = Array.from({ length: 20 }, (_, index) => `network-${index}`)

export interface Owner {
  readonly id: string
  readonly rule: { risk_types: ReadonlyArray<Hazard>; threshold: Level; recipients: string | null }
}

/** Each has one rule and a webhook. Two name the same crew, spelt differently, and the third hears of every storm. */
export const ownersOf = (network: string): ReadonlyArray<Owner> => [
  {
    id: `${network}-lines`,
    rule: { risk_types: ["wind"], threshold: "WARNING", recipients: "crew@example.org, depot@example.org" },
  },
  {
    id: `${network}-control`,
    rule: { risk_types: HAZARDS, threshold: "ALERT", recipients: "Depot@example.org, crew@example.org" },
  },
  { id: `${network}-duty`, rule: { risk_types: HAZARDS, threshold: "WARNING", recipients: null } },
]
