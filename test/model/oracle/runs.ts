// Which run a network stands on: "Repeated and late runs" and "When nobody can know" in docs/alerts.md.
import { DAY, MAX_RUN_AGE, MINUTE, type Run } from "../world.ts"

const SKEW = 10 * MINUTE

interface Arrived extends Run {
  readonly arrived: number
}

const isFarAhead = (run: Arrived) => run.stamp > run.arrived + 2 * DAY
const isAhead = (run: Arrived) => run.stamp > run.arrived + SKEW

const makesLate = (earlier: Arrived, run: Arrived) =>
  earlier.stamp > run.stamp &&
  isFarAhead(earlier) === isFarAhead(run) &&
  (run.stamp < earlier.arrived + SKEW || isAhead(run))

export class Runs {
  /** When the network got its first rule. */
  watchedSince: number | undefined
  private readonly taken: Array<Arrived> = []

  take(published: Run, now: number): "taken" | "repeated" | "late" {
    const run = { ...published, arrived: now }
    const alike = this.taken.filter(({ status }) => status === run.status)
    if (alike.some(({ id }) => id === run.id)) return "repeated"
    if (alike.some((earlier) => makesLate(earlier, run))) return "late"
    this.taken.push(run)
    return "taken"
  }

  private get completed() {
    return this.taken.filter(({ status }) => status === "completed")
  }

  find(id: string | undefined) {
    return this.completed.find((run) => run.id === id)
  }

  isOverdue(now: number) {
    return now - (this.completed.at(-1)?.arrived ?? this.watchedSince ?? now) >= MAX_RUN_AGE
  }

  /** The run that a review goes by. One that is stamped days ahead does not hide the coming days' storm. */
  current(now: number) {
    const fresh = this.completed.filter((run) => now - run.arrived < MAX_RUN_AGE)
    return fresh.findLast((run) => !isFarAhead(run)) ?? fresh.at(-1)
  }

  get hasFailed() {
    const failure = this.taken.findLast(({ status }) => status === "failed")
    const timeOf = (run: Arrived) => Math.min(run.stamp, run.arrived)
    return failure !== undefined && !this.completed.some((run) => timeOf(run) > timeOf(failure))
  }
}
