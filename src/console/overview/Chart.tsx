import type { VNode } from "preact"
import { Hazard, HAZARDS } from "../../domain/Risk.ts"
import { type Totals, totalsOf } from "../model/Exposure.ts"
import { dayName, figure } from "../model/Words.ts"
import { problemIn, valueIn } from "../state/Atoms.ts"
import { useAtom } from "../state/Hooks.ts"
import { scope } from "../state/Location.ts"
import { chosenDay } from "../state/Network.ts"
import { outlook } from "../state/Risk.ts"
import { Spinner } from "../ui/Await.tsx"
import { Card } from "../ui/Card.tsx"
import { Link } from "../ui/Link.tsx"

const PARTS = [
  ["alert", "at alert"],
  ["warning", "at warning"],
  ["unrated", "unrated"],
] as const

const wordsOf = (totals: Totals): string =>
  PARTS.flatMap(([part, name]) => (totals[part] > 0 ? `${figure(totals[part])} km ${name}` : [])).join(", ") ||
  (totals.level === "NORMAL" ? "No line at risk" : totals.level === "UNLISTED" ? "No risk reported" : "No rated line")

/** The full width is all the kilometres exposed to the hazard, so a bar also shows the share at risk. */
function Bar({ totals }: { readonly totals: Totals | undefined }): VNode {
  return (
    <div class={`bar ${totals?.total === 0 ? "fill-unrated" : ""}`} aria-hidden="true">
      {totals &&
        PARTS.map(
          ([part]) =>
            totals[part] > 0 && (
              <span key={part} class={`fill-${part}`} style={{ width: `${(100 * totals[part]) / totals.total}%` }} />
            ),
        )}
    </div>
  )
}

function HazardBars({ hazard }: { readonly hazard: Hazard }): VNode {
  const chosen = useAtom(chosenDay)
  const rows = useAtom(outlook).map(([day, result]) => {
    const parts = valueIn(result)?.value.inScope.filter((part) => part.hazard === hazard)
    return { day, totals: parts && totalsOf(parts), hasFailed: problemIn(result) !== undefined }
  })
  const reach = Math.max(0, ...rows.map(({ totals }) => totals?.total ?? 0))
  return (
    <div class="bars">
      <h3>
        {HAZARDS[hazard].name}{" "}
        {reach > 0 && (
          <span class="hint">
            on {figure(reach)} km {HAZARDS[hazard].threatens}
          </span>
        )}
      </h3>
      {rows.length === 0 && <Spinner what="the forecast" />}
      <ul aria-label={HAZARDS[hazard].name}>
        {rows.map(({ day, totals, hasFailed }) => (
          <li key={day}>
            <Link to={{ day }} current={day === chosen}>
              {dayName(day)}
            </Link>
            <Bar totals={totals} />
            <span class="bar-words">
              {totals
                ? `${wordsOf(totals)}${hasFailed ? " (out of date)" : ""}`
                : hasFailed
                  ? "Cannot be loaded"
                  : "Loading …"}
            </span>
          </li>
        ))}
      </ul>
    </div>
  )
}

export function Chart(): VNode {
  const { hazard: only } = useAtom(scope)
  const key = (
    <ul class="chart-key" aria-label="Key">
      {PARTS.map(([part]) => (
        <li key={part}>
          <span class={`fill-${part}`} /> {part}
        </li>
      ))}
    </ul>
  )
  return (
    <Card title="Kilometres at risk" action={key}>
      <div class="chart">
        {(only === null ? Hazard.literals : [only]).map((hazard) => (
          <HazardBars key={hazard} hazard={hazard} />
        ))}
      </div>
    </Card>
  )
}
