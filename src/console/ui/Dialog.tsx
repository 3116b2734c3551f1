import { Effect } from "effect"
import type { ComponentChildren, VNode } from "preact"
import { useId, useLayoutEffect, useRef } from "preact/hooks"
import type { Job } from "../state/Hooks.ts"
import { useAction } from "../state/Hooks.ts"
import { Button } from "./Button.tsx"
import { Refusal } from "./Field.tsx"

interface Props {
  readonly title: string
  readonly onClose: () => void
  readonly children: ComponentChildren
}

/** Open while it is rendered. The browser holds the focus inside, and gives it back afterwards. */
export function Dialog({ title, onClose, children }: Props): VNode {
  const [element, id] = [useRef<HTMLDialogElement>(null), useId()]
  useLayoutEffect(() => {
    const dialog = element.current
    dialog?.showModal()
    return () => dialog?.close()
  }, [])
  return (
    <dialog ref={element} aria-labelledby={id} onCancel={onClose}>
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  )
}

export function Confirm({
  verb,
  job,
  ...dialog
}: Props & { readonly verb: string; readonly job: Job<unknown> }): VNode {
  const action = useAction()
  return (
    <Dialog {...dialog}>
      <p>{dialog.children}</p>
      <Refusal problem={action.problem} />
      <div class="actions end">
        <Button onClick={dialog.onClose}>Cancel</Button>
        <Button
          kind="danger"
          isBusy={action.isBusy}
          onClick={() => action.run(Effect.andThen(job, Effect.sync(dialog.onClose)))}
        >
          {verb}
        </Button>
      </div>
    </Dialog>
  )
}
