import { Array, Predicate } from "effect"
import type { VNode } from "preact"
import { useId } from "preact/hooks"
import { Hazard, HAZARDS } from "../../domain/Risk.ts"
import { NOW } from "../model/View.ts"
import { dayName } from "../model/Words.ts"
import { problemIn, valueIn } from "../state/Atoms.ts"
import { useAtom } from "../state/Hooks.ts"
import { navigate, scope } from "../state/Location.ts"
import { chosenDay, currentDay, filters, forecastDays } from "../state/Network.ts"
import { Trouble } from "../ui/Await.tsx"
import { Choice, Field } from "../ui/Field.tsx"

interface PickerProps<A> {
  readonly label: string
  readonly options: ReadonlyArray<A>
  readonly chosen: A | undefined
  readonly nameOf: (option: A) => string
  readonly onPick: (option: A) => void
}

function Picker<A>({ label, options, chosen, nameOf, onPick }: PickerProps<A>): VNode {
  const group = useId()
  return (
    <fieldset class="picker">
      <legend>{label}</legend>
      <div>
        {options.map((option) => (
          <Choice key={String(option)} group={group} checked={option === chosen} onChange={() => onPick(option)}>
            {nameOf(option)}
          </Choice>
        ))}
      </div>
    </fieldset>
  )
}

interface FilterProps {
  readonly label: string
  readonly names: ReadonlyArray<string | null>
  readonly chosen: string | null
  readonly onPick: (name: string | null) => void
}

function Filter({ label, names, chosen, onPick }: FilterProps): VNode {
  // A link may name a unit or line that no longer exists. It still filters, so it must be listed.
  const options = [...new Set([...names, chosen])].filter(Predicate.isNotNull).filter((name) => name !== "")
  return (
    <Field label={label}>
      {(control) => (
        <select
          {...control}
          value={chosen ?? ""}
          disabled={options.length === 0}
          onChange={(event) => onPick(event.currentTarget.value || null)}
        >
          <option value="">All</option>
          {options.map((name) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </select>
      )}
    </Field>
  )
}

const REFIT = { at: null, segment: null }

export function Controls(): VNode {
  const [days, day, today] = [useAtom(forecastDays), useAtom(chosenDay), useAtom(currentDay)]
  const [{ hazard, unit, line }, known] = [useAtom(scope), useAtom(filters)]
  const [names, problem] = [valueIn(known)?.value, problemIn(known)]
  return (
    <div class="controls">
      <Picker
        label="Day"
        options={Array.dedupe([NOW, ...days, day ?? NOW])}
        chosen={day}
        nameOf={dayName}
        // Today is left out of the URL, so that a bookmark always opens on the current day.
        onPick={(picked) => navigate({ day: picked === today ? null : picked })}
      />
      <Picker
        label="Hazard"
        options={[null, ...Hazard.literals]}
        chosen={hazard}
        nameOf={(option) => (option === null ? "Both" : HAZARDS[option].name)}
        onPick={(picked) => navigate({ hazard: picked })}
      />
      <Filter
        label="Unit"
        names={names?.operational_units ?? []}
        chosen={unit}
        onPick={(picked) => navigate({ unit: picked, line: null, ...REFIT })}
      />
      <Filter
        label="Line"
        names={names?.lines ?? []}
        chosen={line}
        onPick={(picked) => navigate({ line: picked, ...REFIT })}
      />
      {problem && names === undefined && <Trouble title="Cannot load the filters" problem={problem} />}
    </div>
  )
}
