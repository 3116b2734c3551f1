import { Context, type Effect, Schema } from "effect"
import type { Page } from "../../domain/grid/Page.ts"
import type { NetworkId } from "../../domain/NetworkId.ts"

/** The twin's plain GET routes. Paths come from this list alone, never from a caller. */
export type View =
  | `wind/${"map" | "bosco" | "alert-distribution" | "trend"}`
  | `heat/${"map" | "alert-distribution" | "trend"}`
  | "substations/map"
  | "summary"

/** The twin's value fetchers. */
export type Fetcher =
  | "filters"
  | "tile_index"
  | "shapes"
  | "risks"
  | "risks_now"
  | "risks_8h"
  | "risk_km"
  | "trendline"
  | "tree_strike_spans"

export type ViewFilters = Readonly<Record<string, ReadonlyArray<string> | undefined>>

export type FetcherPayload = Readonly<Record<string, string | number | ReadonlyArray<string | number> | undefined>>

export class DtError extends Schema.TaggedError<DtError>()("DtError", {
  source: Schema.String,
  reason: Schema.TaggedUnion({
    NotConfigured: {},
    Unreachable: { problem: Schema.String },
    TimedOut: {},
    Refused: { status: Schema.Int, complaint: Schema.optional(Schema.String) },
    Malformed: {},
    /** Not tried: the circuit is open, or too many calls are under way. */
    Overloaded: { retryAfterSeconds: Schema.Int },
  }),
}) {
  override get message(): string {
    const { reason } = this
    const detail =
      reason._tag === "Refused"
        ? ` with ${reason.status} ${reason.complaint ?? ""}`.trimEnd()
        : reason._tag === "Unreachable"
          ? `: ${reason.problem}`
          : ""
    return `Twin call to ${this.source} failed: ${reason._tag}${detail}`
  }

  /** True if the twin is failing or refuses this service. False for a bad query, or a route that this twin lacks. */
  get isOutage(): boolean {
    const { status } = this
    return status === undefined
      ? this.reason._tag !== "NotConfigured"
      : [401, 403, 408, 429].includes(status) || (status >= 500 && status !== 501)
  }

  /** The twin's own status, if it gave one. */
  get status(): number | undefined {
    return this.reason._tag === "Refused" ? this.reason.status : undefined
  }
}

/** The Digital Twin, which holds every network's shapes and risks. */
export class DtClient extends Context.Service<
  DtClient,
  {
    readonly view: (networkId: NetworkId, view: View, filters: ViewFilters) => Effect.Effect<unknown, DtError>
    readonly values: (networkId: NetworkId, fetcher: Fetcher, payload: FetcherPayload) => Effect.Effect<Page, DtError>
    /** Set by the in-memory twin for tests: every unit exists, and anything without a listed risk counts as calm. */
    readonly isCalmByDefault?: boolean
  }
>()("celine-grid/services/twin/DtClient") {}
