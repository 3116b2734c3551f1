import type { VNode } from "preact"
import { type Level, LEVEL_NAMES } from "../model/Levels.ts"

/** A level as a word and a shape, with colour only on top of those. */
export function LevelBadge({ level, prefix }: { readonly level: Level; readonly prefix?: string }): VNode {
  return (
    <span class={`badge level-${level}`}>
      <span class="shape" aria-hidden="true" />
      {prefix === undefined ? LEVEL_NAMES[level] : `${prefix} ${LEVEL_NAMES[level].toLowerCase()}`}
    </span>
  )
}
