// All that is true outside the service: what users have set, what the twin holds, and how receivers answer.

export const MINUTE = 60_000
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

/** The documented defaults. */
export const HORIZON_DAYS = 3
export const MAX_RUN_AGE = 26 * HOUR
export const HOLD = 120 * MINUTE

export const NETWORKS = ["coast", "hills"] as const
export const OWNERS = ["owner-a", "owner-b", "owner-c"] as const
export const HAZARDS = ["wind", "heat"] as const
export const UNITS = ["North", "South", "East"] as const
export const LINES_PER_UNIT = 40
/** The namespace of a run that covers every network. */
export const EVERY_NETWORK = "grid"

export type Hazard = (typeof HAZARDS)[number]
export type Level = "WARNING" | "ALERT"

export interface Rule {
  readonly name: string
  readonly owner: string
  readonly network: string
  readonly hazards: ReadonlyArray<Hazard>
  readonly threshold: Level
  /** None means the whole network. */
  readonly units: ReadonlyArray<string>
  readonly recipients: string | null
  readonly active: boolean
  readonly mutedUntil: number | null
}

export interface Settings {
  readonly recipients: string | null
  readonly hasWebhook: boolean
}

/** Some of a network's ratings. A field that is absent selects all. */
export interface Selection {
  readonly network: string
  readonly hazard?: Hazard
  readonly unit?: string
  readonly date?: string
}

export interface Weather extends Selection {
  readonly alert: number
  readonly warning: number
}

/** What is wrong with the tables that a run left, until the next run. */
export interface Flaw extends Selection {
  readonly flaw: "no rows" | "all unrated" | "some unrated" | "unknown level"
}

export interface Run {
  readonly id: string
  readonly namespace: string
  readonly stamp: number
  readonly status: "completed" | "failed"
}

export interface Tables {
  readonly dates: ReadonlyArray<string>
  readonly weather: ReadonlyArray<Weather>
  readonly flaws: ReadonlyArray<Flaw>
}

/** `busy` is an answer that is worth retrying, and `refuses` one that is not. Only mail can be suppressed. */
export type Answer = "takes" | "busy" | "refuses" | "suppresses"

export type Event =
  | { readonly type: "run"; readonly run: Run; readonly tables?: Tables }
  | { readonly type: "create"; readonly rule: Rule }
  | { readonly type: "edit"; readonly name: string; readonly changes: Partial<Omit<Rule, "name" | "owner">> }
  | { readonly type: "delete"; readonly name: string }
  | { readonly type: "settings"; readonly owner: string; readonly changes: Partial<Settings> }
  | { readonly type: "rename"; readonly network: string; readonly unit: string; readonly to: string }
  | { readonly type: "outage"; readonly of: Omit<Selection, "date"> | null }
  | { readonly type: "answer"; readonly target: string; readonly answer: Answer }
  | { readonly type: "retry"; readonly owner: string }
  | { readonly type: "restart" }
  | { readonly type: "wait" }

export interface Step {
  readonly at: number
  readonly event: Event
}

/** `older` has the distribution routes. `newer` has `risks` and `risk_km` instead. */
export type Generation = "older" | "newer"

export interface Timeline {
  readonly generation: Generation
  /** A hazard for which a network's pipeline has never written a row. */
  readonly neverRated: Selection | null
  readonly steps: ReadonlyArray<Step>
}

/** Numbers of lines. */
export interface Ratings {
  readonly alert: number
  readonly warning: number
  readonly normal: number
  readonly unrated: number
  readonly unknown: number
}

export const dateOf = (time: number) => new Date(time).toISOString().slice(0, 10)

export const datesFrom = (date: string) =>
  Array.from({ length: HORIZON_DAYS }, (_, day) => dateOf(Date.parse(date) + day * DAY))

export const networksOf = ({ namespace }: Run): ReadonlyArray<string> =>
  namespace === EVERY_NETWORK ? NETWORKS : [namespace]

const selects = (selection: Selection, cell: Selection) =>
  (["network", "hazard", "unit", "date"] as const).every((key) => (selection[key] ?? cell[key]) === cell[key])

export class World {
  now = 0
  readonly generation: Generation
  readonly rules = new Map<string, Rule>()
  private readonly neverRated: Selection | null
  private readonly settings = new Map<string, Settings>()
  private readonly answers = new Map<string, Answer>()
  private readonly unitNames = new Map<string, string>()
  private readonly ratedDays = new Set<string>()
  private readonly weather: Array<Weather> = []
  private flaws: ReadonlyArray<Flaw> = []
  private outage: Selection | null = null

  constructor({ generation, neverRated }: Omit<Timeline, "steps">) {
    this.generation = generation
    this.neverRated = neverRated
  }

  apply({ at, event }: Step) {
    this.now = at
    switch (event.type) {
      case "run":
        if (event.tables) this.write(networksOf(event.run), event.tables)
        break
      case "create":
        this.rules.set(event.rule.name, event.rule)
        break
      case "edit": {
        const rule = this.rules.get(event.name)
        if (rule) this.rules.set(rule.name, { ...rule, ...event.changes })
        break
      }
      case "delete":
        this.rules.delete(event.name)
        break
      case "settings":
        this.settings.set(event.owner, { ...this.settingsOf(event.owner), ...event.changes })
        break
      case "rename":
        this.unitNames.set(`${event.network} ${event.unit}`, event.to)
        break
      case "outage":
        this.outage = event.of
        break
      case "answer":
        this.answers.set(event.target, event.answer)
        break
      default:
    }
  }

  // Earlier days stay, storms and all, as in the real tables.
  private write(networks: ReadonlyArray<string>, { dates, weather, flaws }: Tables) {
    for (const network of networks) for (const date of dates) this.ratedDays.add(`${network} ${date}`)
    this.weather.push(...weather)
    this.flaws = [...this.flaws.filter(({ network }) => !networks.includes(network)), ...flaws]
  }

  settingsOf(owner: string): Settings {
    return this.settings.get(owner) ?? { recipients: null, hasWebhook: false }
  }

  /** The target is `mail`, or an owner for their webhook. */
  answerOf(target: string): Answer {
    return this.answers.get(target) ?? "takes"
  }

  /** The name that the twin now gives one of `UNITS`. */
  nameOf(network: string, unit: string) {
    return this.unitNames.get(`${network} ${unit}`) ?? unit
  }

  datesRated(network: string) {
    return [...this.ratedDays].filter((day) => day.startsWith(network)).map((day) => day.slice(-10))
  }

  /** Whether the twin fails a question that is narrowed to this. */
  fails(question: Selection) {
    return this.outage !== null && selects(this.outage, question)
  }

  /** Undefined where the twin has no rows. */
  ratingsOf(cell: Required<Selection>): Ratings | undefined {
    const flaw = this.flaws.find((each) => selects(each, cell))?.flaw
    const isRated = this.ratedDays.has(`${cell.network} ${cell.date}`)
    if (!isRated || flaw === "no rows" || (this.neverRated && selects(this.neverRated, cell))) return undefined
    if (flaw === "all unrated") return { alert: 0, warning: 0, normal: 0, unrated: LINES_PER_UNIT, unknown: 0 }
    const { alert, warning } = this.weather.findLast((each) => selects(each, cell)) ?? { alert: 0, warning: 0 }
    const [unrated, unknown] = [flaw === "some unrated" ? 2 : 0, flaw === "unknown level" ? 2 : 0]
    return { alert, warning, unrated, unknown, normal: LINES_PER_UNIT - alert - warning - unrated - unknown }
  }
}
