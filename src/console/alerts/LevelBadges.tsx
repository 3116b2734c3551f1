import type { VNode } from "preact"
import { Hazard, type Levels } from "../../domain/Risk.ts"
import { HAZARD_NAMES } from "../model/Words.ts"
import { LevelBadge } from "../ui/Badge.tsx"

export function LevelBadges({ levels }: { readonly levels: Levels }): VNode {
  return (
    <span class="badges">
      {Hazard.literals.map(
        (hazard) => levels[hazard] && <LevelBadge key={hazard} level={levels[hazard]} prefix={HAZARD_NAMES[hazard]} />,
      )}
    </span>
  )
}
