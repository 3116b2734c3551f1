import { Iterable } from "effect"
import type { VNode } from "preact"
import { useMemo } from "preact/hooks"
import { type Level, LEVEL_NAMES, LEVELS } from "../model/Levels.ts"
import { figure } from "../model/Words.ts"
import { useAtom } from "../state/Hooks.ts"
import { type Mark, STROKES } from "./Layers.ts"
import { marks } from "./Marks.ts"

const ALWAYS: ReadonlyArray<Mark> = ["ALERT", "WARNING", "NORMAL"]

function Swatch({ mark }: { readonly mark: Level | "SUBSTATION" }): VNode {
  const stroke = mark === "SUBSTATION" ? undefined : STROKES[mark]
  return (
    <svg class={`swatch level-${mark}`} width={30} height={14} aria-hidden="true">
      {stroke === undefined ? (
        <circle cx={15} cy={7} r={4.5} />
      ) : (
        <path
          d="M0 7h30"
          stroke-width={stroke.width}
          stroke-dasharray={stroke.dashes?.map((dash) => dash * stroke.width).join()}
        />
      )}
    </svg>
  )
}

export function Legend(): VNode {
  const drawn = useAtom(marks)
  const rows = useMemo(
    () =>
      [...LEVELS, "SUBSTATION" as const].map((mark) => ({
        mark,
        count: Iterable.countBy(drawn.values(), (other) => other === mark),
      })),
    [drawn],
  )
  return (
    <ul class="legend" aria-label="Legend, with the number of loaded segments">
      {rows
        .filter(({ mark, count }) => count > 0 || ALWAYS.includes(mark))
        .map(({ mark, count }) => (
          <li key={mark}>
            <Swatch mark={mark} />
            {mark === "SUBSTATION" ? "Substation" : LEVEL_NAMES[mark]} <span class="count">{figure(count)}</span>
          </li>
        ))}
    </ul>
  )
}
