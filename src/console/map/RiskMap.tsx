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
import { isFetchingShapes, shapes, sight } from "../state/Shapes.ts"
import { Await, Spinner } from "../ui/Await.tsx"
import { Button } from "../ui/Button.tsx"
import { Note } from "../ui/Note.tsx"
import { baseMap } from "./BaseMap.ts"
import { Canvas, type CanvasEvents, type Part } from "./Canvas.ts"
import { Details } from "./Details.tsx"
import { styleOver } from "./Layers.ts"
import { Legend } from "./Legend.tsx"
import { marks } from "./Marks.ts"

/** Undefined until the canvas is created, and null if that fails, as it does without WebGL. */
const useCanvas = (
  container: RefObject<HTMLElement | null>,
  events: Pick<CanvasEvents, "onFailure" | "onContext">,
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
            ...events,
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

  const isElsewhere = segment !== null && loaded !== undefined && chosen === undefined

  useEffect(() => canvas?.restyle(styleOver(base ?? null)), [canvas, base, dark])
  useEffect(() => canvas?.draw(drawn), [canvas, drawn])
  useEffect(() => canvas?.outline("grid-tiles", index ?? []), [canvas, index])
  useEffect(() => canvas?.outline("grid-chosen", chosen ? [chosen] : []), [canvas, chosen])
  useEffect(() => {
    if (at !== null) canvas?.lookFrom(at)
    if (canvas !== undefined)
      registry.set(sight, at === null || isElsewhere || canvas === null ? "everything" : canvas.sight)
  }, [canvas, at?.lng, at?.lat, at?.zoom, isElsewhere])
  useEffect(() => {
    const frame = at === null && loaded?.isWhole ? frameOf(loaded.assets, { segment, unit, line }) : null
    if (frame !== null) canvas?.fit(frame)
  }, [canvas, at === null, loaded, segment, unit, line])
}

export function RiskMap(): VNode {
  const container = useRef<HTMLDivElement>(null)
  const [failed, setFailed] = useState<Partial<Record<Part, true>>>({})
  const [hasContext, onContext] = useState(true)
  const canvas = useCanvas(container, {
    onContext,
    onFailure: (part) => setFailed((before) => (before[part] ? before : { ...before, [part]: true })),
  })
  const isFetching = useAtom(isFetchingShapes)
  const closeDetails = (): void => navigate({ segment: null, at: canvas?.camera ?? null }, "replace")
  const [{ at, segment }, loading, base] = [useAtom(view), useAtom(shapes), useAtom(baseMap)]
  useDrawing(canvas)
  return (
    <div class="map-area" tabIndex={-1} onKeyDown={({ key }) => key === "Escape" && segment !== null && closeDetails()}>
      <div class="map-frame">
        <div ref={container} class="map" />
        <div class="map-notes">
          {(canvas === null || !hasContext) && (
            <Note tone="error" title="The map cannot be drawn">
              {canvas === null
                ? "This browser has no WebGL."
                : "The browser has taken its graphics away; reload the page."}{" "}
              The overview has the same risks as a table.
            </Note>
          )}
          {failed.lines && (
            <Note tone="error" title="Some lines cannot be drawn">
              Do not rely on the map. The overview has the same risks as a table.
            </Note>
          )}
          {(failed["base map"] || problemIn(base)) && <Note tone="info">The base map cannot be loaded.</Note>}
          {isFetching && valueIn(loading) && <Spinner what="more lines" />}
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
      <Details onClose={closeDetails} />
    </div>
  )
}
