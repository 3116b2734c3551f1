import { Equal } from "effect"
import { Atom } from "effect/reactivity"
import type { Me } from "../../http/api/UserApi.ts"
import { onNetwork, type Scope, searchOf, type View, viewOf } from "../model/View.ts"
import { registry } from "./Atoms.ts"

/** The URL is the one place where the view is kept. */
export const view: Atom.Atom<View> = Atom.make((get): View => {
  const follow = (): void => get.refreshSelf()
  addEventListener("popstate", follow)
  get.addFinalizer(() => removeEventListener("popstate", follow))
  return viewOf(location.search)
}).pipe(Atom.setLazy(false), Atom.keepAlive)

// Switching network reloads the page, so that no data, stream or draft carries over to another network.
const linkedNetwork = viewOf(location.search).network

export const networkOf = ({ user }: Me): string => linkedNetwork ?? user.network_id

/** Changes only when a filter does, so that moving the map causes no recomputation. */
export const scope: Atom.Atom<Scope> = Atom.map(view, ({ hazard, unit, line }): Scope => ({ hazard, unit, line })).pipe(
  Atom.withEquality<Scope>(Equal.equals),
)

export const hrefOf = (target: View): string => location.pathname + searchOf(target)

export const hrefOfNetwork = (network: string): string => hrefOf(onNetwork(registry.get(view), network))

/** Use `replace` for changes that should not enter the browser's history, such as map moves. */
export const navigate = (changes: Partial<View>, how: "push" | "replace" = "push"): void => {
  const href = hrefOf({ ...registry.get(view), ...changes })
  if (href === location.pathname + location.search) return
  const isOtherPage = changes.page !== undefined && changes.page !== registry.get(view).page
  history[how === "push" ? "pushState" : "replaceState"](null, "", href)
  if (isOtherPage) scrollTo(0, 0)
  registry.refresh(view)
}
