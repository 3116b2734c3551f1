import { DateTime, Effect } from "effect"
import { hazardsWatchedBy, scopeOf, topicsOf } from "../../../domain/alerts/Outlook.ts"
import { type DraftRule, previewOf } from "../../../domain/alerts/Preview.ts"
import { daysFrom } from "../../../domain/CalendarDate.ts"
import { filtersOf } from "../../../domain/grid/Filters.ts"
import type { NetworkId } from "../../../domain/NetworkId.ts"
import { Forbidden } from "../../../lib/http/Errors.ts"
import { databaseAway } from "../../../lib/http/Replies.ts"
import { fetchOutlook } from "../../../reads/outlook/RiskOutlook.ts"
import { Policy } from "../../../services/access/Policy.ts"
import { AlertRepo } from "../../../services/alerts/AlertRepo.ts"
import { AlertSettings } from "../../../services/Settings.ts"
import { DtClient } from "../../../services/twin/DtClient.ts"
import { Caller } from "../../api/Middleware.ts"
import { twinFailed } from "../grid/TwinErrors.ts"

export type PreviewServices = AlertRepo | AlertSettings | Policy

export const preview = Effect.fnUntraced(
  function* (rule: DraftRule, networkId: NetworkId, period: string | undefined) {
    const principal = yield* Caller
    // A preview reveals the network's risk, so it needs permission to read the network.
    const { allow, reason } = yield* Policy.use((policy) => policy.decide({ principal, action: "read", networkId }))
    if (!allow) return yield* new Forbidden({ detail: reason })

    const now = yield* DateTime.now
    const dates = daysFrom(period ?? DateTime.formatIsoDateUtc(now), (yield* AlertSettings).horizonDays)
    const units = scopeOf([rule])
    const { outlook, failures } = yield* fetchOutlook({ networkId, dates }, topicsOf(rule), hazardsWatchedBy([rule]))
    if (failures[0] !== undefined) return yield* failures[0]
    const filters =
      units.length === 0 ? undefined : yield* DtClient.use((twin) => twin.values(networkId, "filters", {}))
    const settings = yield* AlertRepo.use((repo) => repo.getSettings(principal.id))
    return previewOf(rule, {
      settings,
      outlook,
      dates,
      knownUnits: filtersOf(filters?.items[0]).operational_units,
      now,
    })
  },
  Effect.catchTags({ DtError: twinFailed, StorageError: databaseAway }),
)
