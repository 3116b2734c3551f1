import type { ComponentChildren, VNode } from "preact"
import type { View } from "../model/View.ts"
import { useAtom } from "../state/Hooks.ts"
import { hrefOf, navigate, view } from "../state/Location.ts"

interface Props {
  readonly to: Partial<View>
  readonly class?: string
  readonly label?: string
  readonly current?: "page" | boolean
  readonly children: ComponentChildren
}

/** A real link to another view, so that it can be copied or opened in a new tab. */
export function Link({ to, label, current = false, children, ...rest }: Props): VNode {
  const follow = (event: MouseEvent): void => {
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return
    event.preventDefault()
    navigate(to)
  }
  return (
    <a
      {...rest}
      href={hrefOf({ ...useAtom(view), ...to })}
      aria-label={label}
      aria-current={current || undefined}
      onClick={follow}
    >
      {children}
    </a>
  )
}
