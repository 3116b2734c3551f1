import type { VNode } from "preact"
import { MAX_ESCALATION_MINUTES } from "../../domain/judging/Escalation.ts"
import type { Problem } from "../api/Problem.ts"
import type { EditedRule } from "../model/EditedRule.ts"
import { Field } from "../ui/Field.tsx"
import { RecipientsField } from "./RecipientsField.tsx"

interface Props {
  readonly draft: EditedRule
  readonly problem: Problem | undefined
  readonly onChange: (changes: Partial<EditedRule>) => void
}

export function EscalationFields({ draft, problem, onChange }: Props): VNode {
  return (
    <div class="pair">
      <Field
        label="Escalate after (minutes)"
        hint={`From 1 to ${MAX_ESCALATION_MINUTES}. Blank means no escalation.`}
        error={problem?.about("escalate_after_minutes")}
      >
        {(control) => (
          <input
            {...control}
            type="number"
            min={1}
            max={MAX_ESCALATION_MINUTES}
            value={draft.escalate_after_minutes ?? ""}
            onInput={({ currentTarget: { valueAsNumber } }) =>
              onChange({ escalate_after_minutes: Number.isFinite(valueAsNumber) ? valueAsNumber : null })
            }
          />
        )}
      </Field>
      <RecipientsField
        label="Escalate to"
        hint="These addresses get an alert that nobody has acknowledged by then."
        error={problem?.about("escalate_to")}
        value={draft.escalate_to ?? null}
        stored={null}
        onChange={(escalate_to) => onChange({ escalate_to })}
      />
    </div>
  )
}
