/**
 * When the focused control is removed, as Close or Delete are by their own press, the browser drops the keyboard at the
 * top of the page. This puts it on the nearest card or area that is still there. Returns a function that stops it.
 */
export const keepFocus = (): (() => void) => {
  let trail: ReadonlyArray<EventTarget> = []
  const remember = (event: Event): void => void (trail = event.composedPath())
  const observer = new MutationObserver(() => {
    const [focused] = trail
    if (document.activeElement !== document.body || !(focused instanceof Element) || focused.isConnected) return
    const survivor = trail.find(
      (node) => node instanceof HTMLElement && node.isConnected && node.hasAttribute("tabindex"),
    )
    if (survivor instanceof HTMLElement) survivor.focus({ preventScroll: true })
  })
  document.addEventListener("focusin", remember)
  observer.observe(document.body, { childList: true, subtree: true })
  return () => {
    document.removeEventListener("focusin", remember)
    observer.disconnect()
  }
}
