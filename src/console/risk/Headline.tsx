import type { VNode } from "preact"
import { Hazard, HAZARDS } from "../../domain/Risk.ts"
import { totalsOf } from "../model/Exposure.ts"
import { figure, onDay } from "../model/Words.ts"
import { valueIn } from "../state/Atoms.ts"
import { useAtom } from "../state/Hooks.ts"
import { type DayExposure, exposure } from "../state/Risk.ts"
import { Await } from "../ui/Await.tsx"
import { LevelBadge } from "../ui/Badge.tsx"

const headlineOf = ({ day, all, inScope }: DayExposure): string => {
  const { alert, warning, level } = totalsOf(inScope)
  if (level === "ALERT" || level === "WARNING") return `${figure(alert + warning)} km at risk ${onDay(day)}`
  if (inScope.length === 0 && all.length > 0) return "No rated line matches the filters"
  if (level === "NORMAL") return `No line at risk ${onDay(day)}`
  return inScope.some((part) => part.level !== "UNKNOWN")
    ? `No risk reported ${onDay(day)}`
    : `Risk unknown ${onDay(day)}`
}

export function Headline(): VNode {
  const shown = valueIn(useAtom(exposure))
  return <h1>{shown ? headlineOf(shown.value) : "Lines at risk"}</h1>
}

function HazardTotal({ hazard, day }: { readonly hazard: Hazard; readonly day: DayExposure }): VNode | null {
  const parts = day.inScope.filter((part) => part.hazard === hazard)
  if (parts.length === 0) return null
  const { alert, warning, unrated, total, level } = totalsOf(parts)
  return (
    <li>
      <div class="spread">
        <strong>{HAZARDS[hazard].name}</strong>
        <LevelBadge level={level} />
      </div>
      {level !== "UNKNOWN" && (
        <>
          <p>
            <b>{figure(alert)}</b> km at alert
          </p>
          <p>
            <b>{figure(warning)}</b> km at warning
          </p>
        </>
      )}
      {unrated > 0 && (
        <p>
          <b>{figure(unrated)}</b> km unrated
        </p>
      )}
      <p class="hint">
        of {figure(total)} km {HAZARDS[hazard].threatens}
      </p>
    </li>
  )
}

export function HazardTotals(): VNode {
  return (
    <Await result={useAtom(exposure)} what="the risk">
      {({ value }) => (
        <ul class="totals" aria-label="Kilometres by hazard">
          {Hazard.literals.map((hazard) => (
            <HazardTotal key={hazard} hazard={hazard} day={value} />
          ))}
        </ul>
      )}
    </Await>
  )
}
