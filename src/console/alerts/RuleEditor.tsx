import { Effect, Struct } from "effect"
import type { VNode } from "preact"
import { useEffect, useMemo, useState } from "preact/hooks"
import type { AlertRule } from "../../domain/alerts/AlertRule.ts"
import type { Preview } from "../../domain/alerts/Preview.ts"
import { Hazard } from "../../domain/Risk.ts"
import { call, SLOW } from "../api/Client.ts"
import { Problem } from "../api/Problem.ts"
import { type EditedRule, missingHalfOf } from "../model/EditedRule.ts"
import { change, ruleEdits } from "../state/Alerts.ts"
import { registry } from "../state/Atoms.ts"
import { type Action, useAction, useAtom } from "../state/Hooks.ts"
import { changedAt } from "../state/Live.ts"
import { scope } from "../state/Location.ts"
import { currentDay } from "../state/Network.ts"
import { Button } from "../ui/Button.tsx"
import { Dialog } from "../ui/Dialog.tsx"
import { Refusal } from "../ui/Field.tsx"
import { RuleFields } from "./RuleFields.tsx"
import { RulePreview } from "./RulePreview.tsx"

const FIELDS = [
  "risk_types",
  "threshold",
  "operational_units",
  "recipients",
  "active",
  "muted_until",
  "escalate_after_minutes",
  "escalate_to",
] as const

/** A new rule starts with the map's hazard and unit filters. */
const newDraft = (): EditedRule => {
  const { hazard, unit } = registry.get(scope)
  return {
    risk_types: hazard === null ? Hazard.literals : [hazard],
    threshold: "ALERT",
    operational_units: unit === null ? null : [unit],
    recipients: null,
    active: true,
    muted_until: null,
  }
}

/** An old rule that has no network gets the one on screen. Other rules keep their network. */
export const adoptionOf = (rule: AlertRule, network: string): { readonly network_id?: string } =>
  rule.network_id === "" ? { network_id: network } : {}

/** Reloads the preview after a pause in typing, and after each pipeline run. */
const usePreview = (draft: EditedRule, network_id: string): Action<Preview> => {
  const [preview, period, revision] = [useAction<Preview>(), useAtom(currentDay), useAtom(changedAt)]
  useEffect(() => {
    if (period !== undefined)
      preview.run(
        Effect.delay(
          call(({ alerts }) => alerts.previewRule({ query: { period }, payload: { ...draft, network_id } }), SLOW),
          "500 millis",
        ),
      )
  }, [draft, period, revision])
  return preview
}

export function RuleEditor({
  rule,
  network,
  onClose,
}: {
  readonly rule: AlertRule | undefined
  readonly network: string
  readonly onClose: () => void
}): VNode {
  const held = ruleEdits(rule?.id ?? "new")
  const [edits, [base]] = [useAtom(held), useState<EditedRule>(() => (rule ? Struct.pick(rule, FIELDS) : newDraft()))]
  const draft = useMemo(() => ({ ...base, ...edits }), [edits])
  const close = (): void => {
    onClose()
    registry.set(held, {})
  }
  const [submitted, setSubmitted] = useState<EditedRule>()
  const [saving, preview] = [useAction(), usePreview(draft, network)]
  // A save error applies only to the submitted draft. After an edit, field errors come from the preview.
  const refusal = submitted === draft ? saving.problem : undefined

  const save = (event: Event): void => {
    event.preventDefault()
    setSubmitted(draft)
    const missing = missingHalfOf(draft)
    if (missing !== undefined) {
      const faults = [{ type: "missing", loc: ["body", missing.field], msg: missing.message, input: null }]
      return saving.run(Effect.fail(new Problem({ status: null, message: missing.message, faults })))
    }
    const request = rule
      ? call(({ alerts }) =>
          alerts.updateRule({ params: { rule_id: rule.id }, payload: { ...edits, ...adoptionOf(rule, network) } }),
        )
      : call(({ alerts }) => alerts.createRule({ payload: { ...draft, network_id: network } }))
    saving.run(Effect.andThen(change(request), Effect.sync(close)))
  }

  return (
    <Dialog title={rule ? "Edit rule" : "New rule"} onClose={close}>
      <form onSubmit={save}>
        <RuleFields
          draft={draft}
          storedRecipients={base.recipients}
          problem={refusal ?? preview.problem}
          onChange={(changes) => registry.update(held, (before) => ({ ...before, ...changes }))}
        />
        <RulePreview preview={preview} />
        <Refusal problem={refusal} fields={FIELDS} />
        <div class="actions end">
          <Button onClick={close}>Cancel</Button>
          <Button kind="primary" isBusy={saving.isBusy}>
            Save rule
          </Button>
        </div>
      </form>
    </Dialog>
  )
}
