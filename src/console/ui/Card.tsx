import type { ComponentChildren, VNode } from "preact"
import { useId } from "preact/hooks"

interface Props {
  readonly title: string
  readonly action?: ComponentChildren
  readonly class?: string
  readonly children: ComponentChildren
}

export function Card({ title, action, children, ...rest }: Props): VNode {
  const id = useId()
  return (
    <section class={`card ${rest.class ?? ""}`} aria-labelledby={id} tabIndex={-1}>
      <div class="card-head">
        <h2 id={id}>{title}</h2>
        {action}
      </div>
      {children}
    </section>
  )
}
