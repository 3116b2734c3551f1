import type { VNode } from "preact"
import { useId, useState } from "preact/hooks"
import { type Axis, stepName, STEPS } from "../model/WhatIf.ts"
import { valueIn } from "../state/Atoms.ts"
import { useAtom } from "../state/Hooks.ts"
import { navigate, view } from "../state/Location.ts"
import { filters } from "../state/Network.ts"
import { Button } from "../ui/Button.tsx"
import { Card } from "../ui/Card.tsx"
import { Field } from "../ui/Field.tsx"

function Slider({ axis, label }: { readonly axis: Axis; readonly label: string }): VNode {
  const value = useAtom(view)[axis]
  return (
    <Field label={`${label}: ${stepName(axis, value)}`}>
      {(control) => (
        <input
          {...control}
          type="range"
          max={STEPS[axis].at(-1)}
          step={STEPS[axis][1]}
          value={value}
          onInput={({ currentTarget }) => navigate({ [axis]: currentTarget.valueAsNumber }, "replace")}
        />
      )}
    </Field>
  )
}

const MAX_SUGGESTIONS = 50

interface LinesProps {
  readonly measure: "cleared" | "buried"
  readonly label: string
}

function Lines({ measure, label }: LinesProps): VNode {
  const [chosen, names] = [
    useAtom(view)[measure],
    valueIn(useAtom(filters))?.value.lines.filter((name) => name !== null) ?? [],
  ]
  const [[typed, setTyped], [error, setError], list] = [useState(""), useState<string>(), useId()]
  const wanted = typed.trim().toLowerCase()

  const add = (event: Event): void => {
    event.preventDefault()
    const isSegmentId = /^[\da-f]{32}$/.test(wanted)
    const line =
      names.find((name) => name === typed) ??
      names.find((name) => name.toLowerCase() === wanted) ??
      (isSegmentId ? wanted : undefined)
    setError(line === undefined ? "No line has that name." : undefined)
    if (line === undefined) return
    navigate({ [measure]: [...new Set([...chosen, line])] })
    setTyped("")
  }

  return (
    <form class="measure" onSubmit={add}>
      <Field label={label} error={error}>
        {(control) => (
          <input
            {...control}
            list={list}
            value={typed}
            placeholder="A line's name"
            onInput={({ currentTarget }) => setTyped(currentTarget.value)}
          />
        )}
      </Field>
      <Button label={`Add to ${label.toLowerCase()}`}>Add</Button>
      <datalist id={list}>
        {names
          .filter((name) => name.toLowerCase().includes(wanted))
          .slice(0, MAX_SUGGESTIONS)
          .map((name) => (
            <option key={name} value={name} />
          ))}
      </datalist>
      {chosen.length > 0 && (
        <ul class="chips" aria-label={label}>
          {chosen.map((line) => (
            <li key={line}>
              {line}
              <Button
                kind="quiet"
                label={`Remove ${line}`}
                onClick={() => navigate({ [measure]: chosen.filter((other) => other !== line) })}
              >
                ×
              </Button>
            </li>
          ))}
        </ul>
      )}
    </form>
  )
}

export function Parameters(): VNode {
  const reset = (
    <Button kind="quiet" onClick={() => navigate({ gusts: 0, heat: 0, cleared: [], buried: [] })}>
      Reset
    </Button>
  )
  return (
    <Card title="Suppose" action={reset}>
      <div class="pair">
        <Slider axis="gusts" label="Stronger gusts" />
        <Slider axis="heat" label="Added heat" />
        <Lines measure="cleared" label="Lines cleared of trees" />
        <Lines measure="buried" label="Lines buried" />
      </div>
    </Card>
  )
}
