import { Context, type Duration } from "effect"
import type { PageSettings } from "../domain/ConsolePage.ts"

export class HttpSettings extends Context.Service<
  HttpSettings,
  {
    /** Lower case. */
    readonly tokenHeader: string
    readonly corsOrigins: ReadonlyArray<string>
    readonly topologyCacheControl: string
    /** For each user. 0 is no limit. */
    readonly ratePerSecond: number
    readonly maxRulesPerUser: number
    readonly maxStreamsPerUser: number
    /** True where a permission can end before its token does. */
    readonly rechecksStreams: boolean
    /** The file that holds ReDoc's script. */
    readonly redocBundle: string
  }
>()("celine-grid/services/HttpSettings") {}

export class AlertSettings extends Context.Service<
  AlertSettings,
  {
    readonly enabled: boolean
    readonly flow: string
    readonly namespace: string
    readonly horizonDays: number
    /** How long a network may go without a run. Undefined is for ever. */
    readonly maxRunAge: Duration.Duration | undefined
    /** How long calm must last before a period's second all clear. */
    readonly allClearHold: Duration.Duration
    /** False when nothing would print the lines and units at risk, so they need not be fetched. */
    readonly withReport: boolean
    /** How many deliveries one replica sends to nudging-tool at once. */
    readonly nudgingConcurrency: number
    /** True beside a pipeline that replays past days and runs at each start: no run is late, and none is missed. */
    readonly replays: boolean
    readonly publishesEvents: boolean
    /** The default broker when undefined. */
    readonly eventsBroker: string | undefined
  }
>()("celine-grid/services/AlertSettings") {}

export interface ConsoleConfig {
  /** Holds the built files. */
  readonly directory: string
  readonly page: PageSettings
}

export interface SubscriptionSettings {
  readonly enabled: boolean
  readonly maxConcurrent: number
}
