/**
 * When the focused control is removed, such as a Close button once pressed, the browser moves focus to the top of the
 * page. This moves it to the nearest remaining card or area instead. Returns a function that stops it.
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
