import { Predicate } from "effect"
import type { VNode } from "preact"
import { type Answer, madeFrom } from "../model/Answer.ts"
import { type Caveat, caveatsOfAnswer, caveatsOfDay, caveatsOfRun } from "../model/Caveats.ts"
import { type Loading, valueIn } from "../state/Atoms.ts"
import { useAtom } from "../state/Hooks.ts"
import { summary } from "../state/Network.ts"
import { exposure } from "../state/Risk.ts"
import { Note, type Tone } from "../ui/Note.tsx"

const TONES: Readonly<Record<Caveat["kind"], Tone>> = {
  Stale: "warning",
  Incomplete: "warning",
  Missing: "warning",
  Synthetic: "info",
  Replay: "info",
  Estimate: "info",
}

/** What holds for the chosen day, and for whatever else a view shows. */
export const useCaveats = (alsoShown: ReadonlyArray<Loading<Answer<unknown>>>): ReadonlyArray<Caveat> => {
  const [run, day] = [valueIn(useAtom(summary))?.value, valueIn(useAtom(exposure))]
  return [
    ...caveatsOfAnswer(madeFrom(null, [day, ...alsoShown.map(valueIn)].filter(Predicate.isNotUndefined))),
    ...(day ? caveatsOfDay(day.value.day, day.value.all, day.value.isEstimate) : []),
    ...(run ? caveatsOfRun(run, Date.now()) : []),
  ]
}

export function Caveats({ caveats }: { readonly caveats: ReadonlyArray<Caveat> }): VNode {
  return (
    <div class="caveats" role="status" aria-label="About this data">
      {caveats.map(({ kind, text }) => (
        <Note key={text} tone={TONES[kind]} title={kind}>
          {text}
        </Note>
      ))}
    </div>
  )
}
