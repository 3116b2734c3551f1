import type { ComponentChildren, VNode } from "preact"
import { useEffect, useId, useRef } from "preact/hooks"
import type { Problem } from "../api/Problem.ts"
import { Note } from "./Note.tsx"

interface Described {
  readonly label: string
  readonly hint?: string | undefined
  readonly error?: string | undefined
}

export interface ControlProps {
  readonly id: string
  readonly "aria-describedby": string
  readonly "aria-invalid": true | undefined
}

function Messages({ id, hint, error }: Omit<Described, "label"> & { readonly id: string }): VNode {
  return (
    <div id={id} class="messages">
      <p class="fault" aria-live="polite">
        {error}
      </p>
      {hint !== undefined && <p class="hint">{hint}</p>}
    </div>
  )
}

/** One control with its label, its hint and what the server said about it. */
export function Field({
  label,
  children,
  ...said
}: Described & { readonly children: (control: ControlProps) => VNode }): VNode {
  const id = useId()
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, "aria-describedby": `${id}-said`, "aria-invalid": said.error === undefined ? undefined : true })}
      <Messages id={`${id}-said`} {...said} />
    </div>
  )
}

/** The same for several checkboxes or radio buttons. */
export function FieldGroup({ label, children, ...said }: Described & { readonly children: ComponentChildren }): VNode {
  const id = useId()
  return (
    <fieldset class="field" aria-describedby={id}>
      <legend>{label}</legend>
      <div class="options">{children}</div>
      <Messages id={id} {...said} />
    </fieldset>
  )
}

interface ChoiceProps {
  /** Makes it a radio button of that group. */
  readonly group?: string
  readonly checked: boolean
  readonly onChange: () => void
  readonly children: ComponentChildren
}

export function Choice({ group, checked, onChange, children }: ChoiceProps): VNode {
  return (
    <label class="choice">
      {group === undefined ? (
        <input type="checkbox" checked={checked} onChange={onChange} />
      ) : (
        <input type="radio" name={group} checked={checked} onChange={onChange} />
      )}
      <span>{children}</span>
    </label>
  )
}

/** Why an action failed, unless that is already shown at one of `fields`. */
export function Refusal(props: {
  readonly problem: Problem | undefined
  readonly fields?: ReadonlyArray<string>
}): VNode | null {
  const { problem, fields = [] } = props
  const marker = useRef<HTMLDivElement>(null)
  const isAtField = fields.some((field) => problem?.about(field) !== undefined)
  // On a phone, the marked field may be far from the button that was pressed.
  useEffect(() => {
    const field = marker.current?.closest("form")?.querySelector(".field:has(.fault:not(:empty))")
    field?.querySelector<HTMLElement>("input, textarea")?.focus()
  }, [problem])
  return problem === undefined ? null : (
    <div ref={marker}>
      <Note tone="error">{isAtField ? "Nothing was saved. See the marked field." : problem.message}</Note>
    </div>
  )
}
