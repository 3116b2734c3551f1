import { Atom } from "effect/reactivity"

const watch = <A>(target: EventTarget, event: string, read: () => A): Atom.Atom<A> =>
  Atom.readable((get) => {
    const update = (): void => get.setSelf(read())
    target.addEventListener(event, update)
    get.addFinalizer(() => target.removeEventListener(event, update))
    return read()
  })

const darkScheme = matchMedia("(prefers-color-scheme: dark)")

export const isDark: Atom.Atom<boolean> = watch(darkScheme, "change", () => darkScheme.matches)
export const isVisible: Atom.Atom<boolean> = watch(document, "visibilitychange", () => !document.hidden)
