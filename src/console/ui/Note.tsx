import type { ComponentChildren, VNode } from "preact"

export type Tone = "info" | "warning" | "error" | "good"

interface Props {
  readonly tone: Tone
  readonly title?: string
  readonly children: ComponentChildren
}

export function Note({ tone, title, children }: Props): VNode {
  return (
    <p class={`note ${tone}`} role={tone === "error" ? "alert" : undefined}>
      {title !== undefined && <strong>{title}. </strong>}
      {children}
    </p>
  )
}
