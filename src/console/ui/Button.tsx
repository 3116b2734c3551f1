import type { ComponentChildren, VNode } from "preact"

interface Props {
  readonly kind?: "primary" | "danger" | "quiet"
  /** Without it, the button submits its form. */
  readonly onClick?: () => void
  readonly isBusy?: boolean
  readonly label?: string
  readonly children: ComponentChildren
}

/** A busy button ignores presses but is not disabled, which would take the keyboard's focus away. */
export function Button({ kind, onClick, isBusy = false, label, children }: Props): VNode {
  return (
    <button
      type={onClick === undefined ? "submit" : "button"}
      class={`button ${kind ?? ""}`}
      aria-label={label}
      aria-disabled={isBusy || undefined}
      onClick={(event) => (isBusy ? event.preventDefault() : onClick?.())}
    >
      {children}
    </button>
  )
}
