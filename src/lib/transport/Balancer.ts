import { Array, Duration, Number, Order } from "effect"
import { type Endpoint, shareOf } from "./Endpoints.ts"
import type { Cluster } from "./TransportFile.ts"

interface Health {
  failures: number
  ejections: number
  ejectedAt: number
  ejectedUntil: number
  /** Smooth weighted round robin: it grows by the endpoint's share with each pick, and the greatest is picked. */
  credit: number
}

/** Chooses endpoints, and learns from real calls which to leave out. It is told the time, so it needs no clock. */
export class Balancer {
  readonly #health: ReadonlyMap<Endpoint, Health>
  readonly #limits: { readonly failures: number; readonly base: number; readonly longest: number }

  constructor(endpoints: ReadonlyArray<Endpoint>, detection: Cluster["outlier_detection"] = {}) {
    this.#health = new Map(
      endpoints.map((endpoint) => [
        endpoint,
        { failures: 0, ejections: 0, ejectedAt: -Infinity, ejectedUntil: 0, credit: 0 },
      ]),
    )
    const base = Duration.toMillis(detection.base_ejection_time ?? "30 seconds")
    const longest = Math.max(base, Duration.toMillis(detection.max_ejection_time ?? "300 seconds"))
    this.#limits = { failures: detection.consecutive_5xx ?? 5, base, longest }
  }

  /** Prefers endpoints that this call has not `tried`, then those not ejected. If all are ejected, all are used. */
  pick(now: number, tried: ReadonlySet<Endpoint>): Endpoint | undefined {
    type Entry = readonly [Endpoint, Health]
    const preferring = (entries: ReadonlyArray<Entry>, isGood: (entry: Entry) => boolean): ReadonlyArray<Entry> =>
      entries.some(isGood) ? entries.filter(isGood) : entries
    const untried = preferring([...this.#health], ([endpoint]) => !tried.has(endpoint))
    const healthy = preferring(untried, ([, health]) => health.ejectedUntil <= now)
    const best = Math.min(...healthy.map(([{ rank }]) => rank))
    const candidates = healthy.filter(([{ rank }]) => rank === best)
    if (!Array.isReadonlyArrayNonEmpty(candidates)) return undefined

    const among = candidates.map(([endpoint]) => endpoint)
    for (const [endpoint, health] of candidates) health.credit += shareOf(endpoint, among)
    const [picked, health] = Array.max(
      candidates,
      Order.mapInput(Order.Number, ([, { credit }]: Entry) => credit),
    )
    health.credit -= Number.sumAll(among.map((endpoint) => shareOf(endpoint, among)))
    return picked
  }

  /** True if this failure ejects the endpoint. Each ejection in a row lasts one base time longer. */
  report(endpoint: Endpoint, hasFailed: boolean, now: number, startedAt = now): boolean {
    const health = this.#health.get(endpoint)
    // A call that began before the last ejection is ignored: the endpoint's health may have changed since.
    if (health === undefined || startedAt < health.ejectedAt) return false
    if (!hasFailed) Object.assign(health, { failures: 0, ejections: 0, ejectedUntil: 0 })
    if (!hasFailed || health.ejectedUntil > now || ++health.failures < this.#limits.failures) return false
    health.failures = 0
    health.ejectedAt = now
    health.ejectedUntil = now + Math.min(++health.ejections * this.#limits.base, this.#limits.longest)
    return true
  }
}
