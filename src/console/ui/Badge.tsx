import type { VNode } from "preact"
import { type Level, LEVEL_NAMES } from "../model/Levels.ts"

/** Shows a level as a word and a shape, so that it does not depend on colour alone. */
export function LevelBadge({ level, prefix }: { readonly level: Level; readonly prefix?: string }): VNode {
  return (
    <span class={`badge level-${level}`}>
      <span class="shape" aria-hidden="true" />
      {prefix === undefined ? LEVEL_NAMES[level] : `${prefix} ${LEVEL_NAMES[level].toLowerCase()}`}
    </span>
  )
}
