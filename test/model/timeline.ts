// Makes a timeline from a seed, and prints one.
import { dice } from "../support/dice.ts"
import {
  dateOf,
  datesFrom,
  DAY,
  type Event,
  EVERY_NETWORK,
  type Flaw,
  HAZARDS,
  HOUR,
  MINUTE,
  networksOf,
  OWNERS,
  type Rule,
  type Run,
  type Step,
  type Tables,
  type Timeline,
  UNITS,
  type Weather,
} from "./world.ts"

const START = Date.parse("2030-01-07T05:00:00Z")
const STEPS = 45

/** The same list spelled two ways, a list that overlaps it, and none. */
const RECIPIENTS = [
  "desk@example.org",
  "desk@example.org",
  "desk@example.org, crew@example.org",
  "Crew@example.org, desk@example.org",
  null,
] as const

export function timelineOf(seed: number): Timeline {
  const { one, pick, chance, next } = dice(seed)
  const generation = seed % 2 === 0 ? "older" : "newer"
  let now = START
  const names: Array<string> = []
  const runs: Array<Run> = []
  const storms: Array<Weather> = []
  /** Ends a trouble that has begun, so that timelines do not spend most of their steps in one. */
  const repairs: Array<Event> = []

  const weighted = <A>(choices: ReadonlyArray<readonly [number, () => A]>, otherwise: () => A): A => {
    let left = next() * choices.reduce((sum, [weight]) => sum + weight, 0)
    return (choices.find(([weight]) => (left -= weight) < 0)?.[1] ?? otherwise)()
  }
  // Each timeline leaves some kinds of trouble out, so that the others meet more often.
  const often = (weight: number) => weight * one(0, 1, 1, 2)

  // Most things happen to one network and one hazard, so that they meet.
  const network = () => (chance(0.85) ? "coast" : "hills")
  const hazard = () => one("wind", "wind", "heat")
  const unit = () => one("North", "North", "South", "South", "East")
  const hazards = () => one(["wind"], ["wind"], ["heat"], HAZARDS, HAZARDS)
  const threshold = () => one("WARNING", "ALERT")
  const units = () =>
    chance(0.1) ? one(["Nord"], ["South", "Nowhere"]) : one([], [], ["North"], ["South"], ["North", "South"], UNITS)
  const mutedUntil = () => now + one(20 * MINUTE, HOUR, 4 * HOUR, 30 * HOUR)

  function create(): Event {
    names.push(`rule-${names.length + 1}`)
    const rule: Rule = {
      name: `rule-${names.length}`,
      owner: one("owner-a", ...OWNERS),
      network: network(),
      hazards: hazards(),
      threshold: threshold(),
      units: units(),
      recipients: one(...RECIPIENTS),
      active: true,
      mutedUntil: chance(0.05) ? mutedUntil() : null,
    }
    return { type: "create", rule }
  }

  const edit = (changes: Partial<Rule>, undo?: Partial<Rule>): Event => {
    const name = pick(names) ?? ""
    if (undo) repairs.push({ type: "edit", name, changes: undo })
    return { type: "edit", name, changes }
  }

  function weatherFor(id: string, dates: ReadonlyArray<string>): ReadonlyArray<Weather> {
    const lines = () => one(1, 3, 6, 9, 12, 16, 19)
    const sizes = () =>
      one({ alert: lines(), warning: 0 }, { alert: 0, warning: lines() }, { alert: lines(), warning: lines() })
    const earlier = storms.filter((storm) => storm.network === id).at(one(-1, -1, -2))
    const calm = { network: id, alert: 0, warning: 0 }
    const storm = (made: Weather) => {
      storms.push(made)
      return [made]
    }
    const newStorm = () => storm({ network: id, hazard: hazard(), unit: unit(), date: pick(dates) ?? "", ...sizes() })
    return weighted<ReadonlyArray<Weather>>(
      [
        [4, newStorm],
        [3, () => (earlier ? [earlier] : newStorm())],
        [2, () => (earlier ? storm({ ...earlier, ...sizes() }) : newStorm())],
        [1, () => [calm, ...newStorm()]],
        [4, () => [calm]],
        [1, () => [one({ ...calm, hazard: hazard() }, { ...calm, unit: unit() })]],
        [1, () => []],
      ],
      newStorm,
    )
  }

  const flawFor = (id: string, dates: ReadonlyArray<string>): Flaw => ({
    network: id,
    ...(chance(0.5) && { hazard: hazard() }),
    ...(chance(0.4) && { unit: unit() }),
    ...(chance(0.3) && { date: pick(dates) ?? "" }),
    flaw: one("no rows", "no rows", "all unrated", "some unrated", "unknown level"),
  })

  const flawShare = often(0.15)
  function run(stamp: number, status: Run["status"] = "completed", rated = stamp): Event {
    const made = { id: `run-${runs.length + 1}`, namespace: chance(0.4) ? EVERY_NETWORK : network(), stamp, status }
    runs.push(made)
    const dates = datesFrom(dateOf(rated))
    const tables: Tables = {
      dates,
      weather: networksOf(made).flatMap((id) => weatherFor(id, dates)),
      flaws: networksOf(made).flatMap((id) => (chance(flawShare) ? [flawFor(id, dates)] : [])),
    }
    return { type: "run", run: made, tables }
  }

  function oldRun(change: (earlier: Run) => Run): Event {
    const earlier = pick(runs.slice(-4))
    return earlier ? { type: "run", run: change(earlier) } : run(now)
  }

  function rename(): Event {
    const renamed = { type: "rename", network: network(), unit: "North" } as const
    repairs.push({ ...renamed, to: "North" })
    return { ...renamed, to: "Nord" }
  }

  function outage(): Event {
    repairs.push({ type: "outage", of: null })
    // The newer twin's `risks` cannot be asked about one unit.
    const part = one({}, { hazard: hazard() }, generation === "older" ? { unit: unit() } : {})
    return { type: "outage", of: { network: network(), ...part } }
  }

  function answer(): Event {
    const target = one("mail", "mail", "owner-a", ...OWNERS)
    repairs.push({ type: "answer", target, answer: "takes" })
    const given = one("busy", "refuses", target === "mail" ? "suppresses" : "busy")
    if (given === "refuses") repairs.push({ type: "retry", owner: target === "mail" ? one(...OWNERS) : target })
    return { type: "answer", target, answer: given }
  }

  const settings = (changes: { recipients: string | null } | { hasWebhook: boolean }): Event => ({
    type: "settings",
    owner: one(...OWNERS),
    changes,
  })
  const wait = (): Event => ({ type: "wait" })

  const choices: ReadonlyArray<readonly [number, () => Event]> = [
    [40, () => run(now)],
    [often(2), () => run(now, "failed")],
    [often(2), () => run(now + one(DAY, 5 * DAY), "completed", one(now, now + DAY, now + 5 * DAY))],
    [often(1), () => oldRun((earlier) => earlier)],
    [often(1), () => oldRun((to) => ({ ...to, id: `${to.id}-late`, stamp: to.stamp - one(HOUR, 20 * HOUR) }))],
    [4, create],
    [often(2), () => edit({ threshold: threshold() })],
    [often(2), () => edit({ hazards: hazards() })],
    [often(2), () => edit({ units: units() })],
    [often(2), () => edit({ recipients: one(...RECIPIENTS) })],
    [often(0.5), () => edit({ network: one("coast", "hills") })],
    [often(4), () => edit({ mutedUntil: mutedUntil() }, chance(0.3) ? { mutedUntil: null } : undefined)],
    [often(2), () => edit({ active: false }, { active: true })],
    [often(1.5), () => ({ type: "delete", name: pick(names) ?? "" })],
    [often(1), () => settings({ recipients: one(...RECIPIENTS) })],
    [often(2), () => settings({ hasWebhook: chance(0.6) })],
    [often(1.5), rename],
    [often(2.5), outage],
    [often(6), answer],
    [often(1), () => ({ type: "retry", owner: one(...OWNERS) })],
    [1, () => ({ type: "restart" })],
    [6, wait],
  ]

  const steps: Array<Step> = []
  const add = (minutes: number, make: () => Event) => {
    now += minutes * MINUTE
    steps.push({ at: now, event: make() })
  }
  for (const owner of OWNERS)
    if (chance(0.8)) add(3, () => ({ type: "settings", owner, changes: { hasWebhook: true } }))
  for (let count = one(1, 2, 3, 4); count > 0; count--) add(3, create)
  while (steps.length < STEPS) {
    // Steps are further apart than the outbox's longest pause, so each one retries all that is pending.
    const minutes = chance(0.07) ? one(9, 14, 20, 27) * 60 : one(3, 7, 12, 12, 25, 25, 45, 70, 125)
    add(minutes, () => (repairs.length > 0 && chance(0.2) ? (repairs.shift() ?? wait()) : weighted(choices, wait)))
  }
  return { generation, neverRated: chance(0.15) ? { network: "coast", hazard: "heat" } : null, steps }
}

export const timeOf = (time: number) => new Date(time).toISOString().slice(5, 16).replace("T", " ")

/** JSON without its quotes, and with times as times. */
export const describe = (value: unknown) =>
  JSON.stringify(value, (_, field: unknown) =>
    typeof field === "number" && field >= START - 9 * DAY ? timeOf(field) : field,
  )
    .replaceAll('"', "")
    .replaceAll(/,(?! )/g, ", ")
    .replaceAll("2030-", "")

export const describeStep = ({ at, event: { type, ...details } }: Step) =>
  `${timeOf(at)}  ${type} ${describe(details).slice(1, -1)}`
