import type { VNode } from "preact"
import type { Preview } from "../../domain/alerts/Preview.ts"
import { valueIn } from "../state/Atoms.ts"
import type { Action } from "../state/Hooks.ts"
import { Spinner } from "../ui/Await.tsx"
import { Note } from "../ui/Note.tsx"
import { LevelBadges } from "./LevelBadges.tsx"

const HEADLINES: Readonly<Record<Preview["reason"], string>> = {
  threshold_met: "Would fire now",
  below_threshold: "Would not fire now",
  risk_unknown: "Cannot tell: data is missing",
  paused: "Would not fire: paused",
  muted: "Would not fire: muted",
}

function Outcome({ preview }: { readonly preview: Preview }): VNode {
  const { reason, levels, explanation, recipients, webhook, unknown_units } = preview
  return (
    <>
      <p class="spread">
        <strong>{HEADLINES[reason]}</strong>
        <LevelBadges levels={levels} />
      </p>
      <p>{explanation}</p>
      <p class="hint">
        Goes to {recipients.join(", ") || "you"}
        {webhook && ", and to your webhook"}. A saved rule is judged at the next run.
      </p>
      {unknown_units.length > 0 && (
        <Note tone="warning">The network has no unit named {unknown_units.join(", ")}. Nothing there can fire.</Note>
      )}
    </>
  )
}

export function RulePreview({ preview: { result, problem, isBusy } }: { readonly preview: Action<Preview> }): VNode {
  const value = result._tag === "Success" ? valueIn(result) : undefined
  return (
    <div class="preview" role="status" aria-label="Preview" aria-busy={isBusy}>
      {problem ? (
        <p>No preview. {problem.faults.length > 0 ? "See the marked field." : problem.message}</p>
      ) : value ? (
        <Outcome preview={value} />
      ) : (
        <Spinner what="the preview" />
      )}
    </div>
  )
}
