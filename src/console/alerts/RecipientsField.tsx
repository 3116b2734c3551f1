import type { VNode } from "preact"
import { Field } from "../ui/Field.tsx"

interface Props {
  readonly label: string
  readonly hint: string
  readonly error: string | undefined
  readonly value: string | null
  readonly onChange: (value: string | null) => void
}

export function RecipientsField({ value, onChange, ...described }: Props): VNode {
  return (
    <Field {...described}>
      {(control) => (
        <textarea
          {...control}
          rows={2}
          spellcheck={false}
          value={value ?? ""}
          onInput={(event) => onChange(event.currentTarget.value || null)}
        />
      )}
    </Field>
  )
}
