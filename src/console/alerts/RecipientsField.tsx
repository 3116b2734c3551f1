import type { VNode } from "preact"
import { parseRecipients } from "../../domain/alerts/Recipients.ts"
import { Field } from "../ui/Field.tsx"

interface Props {
  readonly label: string
  readonly hint: string
  readonly error: string | undefined
  readonly value: string | null
  readonly stored: string | null
  readonly onChange: (value: string | null) => void
}

const MAX_REJECTED_SHOWN = 5

export function RecipientsField({ value, stored, onChange, hint, ...described }: Props): VNode {
  // The server accepts an invalid list if it is unchanged, so the field itself points out the bad addresses.
  const rejected = value === stored ? parseRecipients(stored ?? "").rejected.slice(0, MAX_REJECTED_SHOWN) : []
  const skipped = rejected.length === 0 ? "" : ` Not an e-mail address, so it gets no alerts: ${rejected.join(", ")}`
  return (
    <Field {...described} hint={hint + skipped}>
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
