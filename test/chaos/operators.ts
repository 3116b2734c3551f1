export type Hazard = "wind" | "heat"
export type Level = "WARNING" | "ALERT"
export type Unit = "North" | "South"
/** A hazard that is absent is calm in that unit. */
export type Weather = { readonly [Place in `${Hazard} ${Unit}`]?: Level }

export const HAZARDS: ReadonlyArray<Hazard> = ["wind", "heat"]
export const UNITS: ReadonlyArray<Unit> = ["North", "South"]
export const NETWORKS = Array.from({ length: 20 }, (_, index) => `network-${index}`)

/** Storms fall on the horizon's last day. */
export const STORM_DAY = 2

export const addDays = (date: string, days: number) =>
  new Date(Date.parse(date) + days * 86_400_000).toISOString().slice(0, 10)

/** Each owner has a webhook, a Slack room, and an address in their token. */
export const OWNERS = ["north", "south", "duty"] as const

export interface Rule {
  readonly owner: (typeof OWNERS)[number]
  readonly hazard: Hazard
  /** Null is the whole network. */
  readonly unit: Unit | null
  readonly threshold: Level
  readonly recipients: string | null
}

const atBothLevels = (rule: Omit<Rule, "threshold">): Array<Rule> => [
  { ...rule, threshold: "WARNING" },
  { ...rule, threshold: "ALERT" },
]

/** These name North's desk, spelt differently. Each is alone in watching its hazard there, so its mute shows. */
export const SOUTH_RULES = HAZARDS.map((hazard): Rule => ({
  owner: "south",
  hazard,
  unit: "South",
  threshold: "ALERT",
  recipients: "Depot@example.org, crew@example.org",
}))

/**
 * Every network has these. A nudging event lists no facts, and its counts may be older than they are. So there is one
 * rule for each hazard, scope and level, and the rules that an event names show exactly what it tells.
 */
export const RULES: ReadonlyArray<Rule> = [
  ...atBothLevels({ owner: "north", hazard: "wind", unit: "North", recipients: "crew@example.org, depot@example.org" }),
  ...SOUTH_RULES,
  ...HAZARDS.flatMap((hazard) => atBothLevels({ owner: "duty", hazard, unit: null, recipients: null })),
]

export const userOf = (network: string, owner: Rule["owner"]) => `${network}-${owner}`

/** Who sends the mail: nudging-tool, or the service itself. */
export type Mailer = "nudging" | "mail"

/** For nudging-tool all networks share their addresses. Our own mail goes to a domain for each: see `readMail`. */
export const addressesIn = (network: string, mailer: Mailer, addresses: string) =>
  mailer === "mail" ? addresses.replaceAll("@", `@${network}.`) : addresses

export const emailOf = (network: string, owner: Rule["owner"]) => `${owner}@${network}.example.org`

export const ESCALATION = { minutes: 1, to: "chief@example.org" }

export const worstOf = (levels: ReadonlyArray<string | undefined>) =>
  levels.includes("ALERT") ? "ALERT" : levels.includes("WARNING") ? "WARNING" : undefined

export const levelIn = (weather: Weather, hazard: Hazard, unit: Unit | null) =>
  worstOf((unit === null ? UNITS : [unit]).map((each) => weather[`${hazard} ${each}`]))
