import type { VNode } from "preact"
import { Hazard, HAZARDS, type Levels } from "../../domain/Risk.ts"
import { LevelBadge } from "../ui/Badge.tsx"

export function LevelBadges({ levels }: { readonly levels: Levels }): VNode {
  return (
    <span class="badges">
      {Hazard.literals.map(
        (hazard) => levels[hazard] && <LevelBadge key={hazard} level={levels[hazard]} prefix={HAZARDS[hazard].name} />,
      )}
    </span>
  )
}
