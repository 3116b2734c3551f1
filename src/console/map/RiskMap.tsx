import { Result } from "effect"
import type { RefObject, VNode } from "preact"
import { useEffect, useRef, useState } from "preact/hooks"
import { settings } from "../api/Settings.ts"
import { frameOf } from "../model/Framing.ts"
import { problemIn, registry, valueIn } from "../state/Atoms.ts"
import { isDark } from "../state/Browser.ts"
import { useAtom } from "../state/Hooks.ts"
import { navigate, view } from "../state/Location.ts"
import { tiles } from "../state/Network.ts"
import { shapes, sight } from "../state/Shapes.ts"
import { Await } from "../ui/Await.tsx"
import { Button } from "../ui/Button.tsx"
import { Note } from "../ui/Note.tsx"
import { baseMap } from "./BaseMap.ts"
import { Canvas, type Part } from "./Canvas.ts"
import { Details } from "./Details.tsx"
import { styleOver } from "./Layers.ts"
import { Legend } from "./Legend.tsx"
import { marks } from "./Marks.ts"

/** Undefined until it is made, and null where it cannot be. */
const useCanvas = (
  container: RefObject<HTMLElement | null>,
  onFailure: (part: Part) => void,
): Canvas | null | undefined => {
  const [canvas, setCanvas] = useState<Canvas | null>()
  useEffect(() => {
    const element = container.current
    if (element === null) return undefined
    const made: Canvas | null = Result.getOrNull(
      Result.try(
        () =>
          new Canvas(element, {
            onMoved: (box, byUser) => {
              if (byUser) navigate({ at: made?.camera ?? null }, "replace")
              if (registry.get(view).at !== null) registry.set(sight, box)
            },
            onPick: (segment) => navigate({ segment, at: made?.camera ?? null }, "replace"),
            onFailure,
          }),
      ),
    )
    setCanvas(made)
    return () => made?.remove()
  }, [])
  return canvas
}

/** Keeps the canvas in step with the URL and the data. */
const useDrawing = (canvas: Canvas | null | undefined): void => {
  const [{ at, segment, unit, line }, drawn, dark] = [useAtom(view), useAtom(marks), useAtom(isDark)]
  const [loaded, index, base] = [
    valueIn(useAtom(shapes))?.value,
    valueIn(useAtom(tiles))?.value,
    valueIn(useAtom(baseMap)),
  ]
  const chosen = segment === null ? undefined : loaded?.assets.get(segment)

  useEffect(() => canvas?.restyle(styleOver(base ?? null)), [canvas, base, dark])
  useEffect(() => canvas?.draw(drawn), [canvas, drawn])
  useEffect(() => canvas?.outline("grid-tiles", index ?? []), [canvas, index])
  useEffect(() => canvas?.outline("grid-chosen", chosen ? [chosen] : []), [canvas, chosen])
  useEffect(() => {
    if (at !== null) canvas?.lookFrom(at)
    if (canvas !== undefined) registry.set(sight, at === null || canvas === null ? "everything" : canvas.sight)
  }, [canvas, at?.lng, at?.lat, at?.zoom])
  useEffect(() => {
    const frame = at === null && loaded?.isWhole ? frameOf(loaded.assets, { segment, unit, line }) : null
    if (frame !== null) canvas?.fit(frame)
  }, [canvas, at === null, loaded, segment, unit, line])
}

export function RiskMap(): VNode {
  const container = useRef<HTMLDivElement>(null)
  const [failed, setFailed] = useState<Partial<Record<Part, true>>>({})
  const canvas = useCanvas(container, (part) =>
    setFailed((before) => (before[part] ? before : { ...before, [part]: true })),
  )
  const [{ at, segment }, loading, base] = [useAtom(view), useAtom(shapes), useAtom(baseMap)]
  useDrawing(canvas)
  return (
    <div class="map-area">
      <div class="map-frame">
        <div ref={container} class="map" />
        <div class="map-notes">
          {canvas === null && (
            <Note tone="error" title="The map cannot be drawn">
              This browser has no WebGL. The overview has the same risks as a table.
            </Note>
          )}
          {failed.lines && (
            <Note tone="error" title="Some lines cannot be drawn">
              Do not rely on the map. The overview has the same risks as a table.
            </Note>
          )}
          {(failed["base map"] || problemIn(base)) && <Note tone="info">The base map cannot be loaded.</Note>}
          <Await result={loading} what="the lines">
            {({ value }) =>
              value.isWhole &&
              value.assets.size === 0 && (
                <Note tone="warning" title="Missing">
                  The Digital Twin has no lines for this network.
                </Note>
              )
            }
          </Await>
        </div>
        {(at !== null || segment !== null) && (
          <div class="map-reset">
            <Button onClick={() => navigate({ at: null, segment: null })}>Show all</Button>
          </div>
        )}
        {settings.baseMapAttribution !== null && <small class="credit">{settings.baseMapAttribution}</small>}
      </div>
      <Legend />
      <Details onClose={() => navigate({ segment: null, at: canvas?.camera ?? null }, "replace")} />
    </div>
  )
}
