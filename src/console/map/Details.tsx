import type { VNode } from "preact"
import { useEffect, useRef } from "preact/hooks"
import { type Hazard, HAZARDS } from "../../domain/Risk.ts"
import { type Asset, nameOf } from "../model/Assets.ts"
import { levelOf } from "../model/Levels.ts"
import { type Fact, factsOf, measurementsOf } from "../model/Measurements.ts"
import { onDay } from "../model/Words.ts"
import { valueIn } from "../state/Atoms.ts"
import { useAtom } from "../state/Hooks.ts"
import { view } from "../state/Location.ts"
import { chosenDay } from "../state/Network.ts"
import { ratings } from "../state/Risk.ts"
import { shapes } from "../state/Shapes.ts"
import { Await } from "../ui/Await.tsx"
import { LevelBadge } from "../ui/Badge.tsx"
import { Button } from "../ui/Button.tsx"
import { Card } from "../ui/Card.tsx"

function Facts({ facts }: { readonly facts: ReadonlyArray<Fact> }): VNode {
  return (
    <dl class="facts">
      {facts.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  )
}

function Rating({ asset, hazard }: { readonly asset: Asset; readonly hazard: Hazard }): VNode {
  const day = useAtom(chosenDay)
  return (
    <Await result={useAtom(ratings)} what="the measurements">
      {({ value }) => (
        <>
          <p class="spread">
            <strong>
              {HAZARDS[hazard].name} {day && onDay(day)}
            </strong>
            <LevelBadge level={levelOf(asset, value)} />
          </p>
          <Facts facts={measurementsOf(asset, value)} />
        </>
      )}
    </Await>
  )
}

/** The chosen segment or substation. */
export function Details({ onClose }: { readonly onClose: () => void }): VNode {
  const [{ segment, at }, loaded, panel] = [
    useAtom(view),
    valueIn(useAtom(shapes))?.value,
    useRef<HTMLDivElement>(null),
  ]
  const asset = segment === null ? undefined : loaded?.assets.get(segment)
  const isLost = segment !== null && asset === undefined && loaded?.isWhole === true
  // On a phone the panel is below the map. Scroll to the map after a link to a line, and to the panel after a tap.
  useEffect(() => {
    const heading = panel.current?.querySelector("h2")
    if (heading && at === null) heading.closest(".map-area")?.scrollIntoView({ block: "nearest" })
    else heading?.scrollIntoView({ block: "nearest" })
  }, [asset?.id])
  const close = (
    <Button kind="quiet" onClick={onClose}>
      Close
    </Button>
  )
  return (
    <div ref={panel} class="details" aria-live="polite">
      {asset && (
        <Card title={nameOf(asset)} action={close}>
          {asset.hazard !== null && <Rating asset={asset} hazard={asset.hazard} />}
          <Facts facts={factsOf(asset)} />
        </Card>
      )}
      {isLost && (
        <Card title="Not on the map" action={close}>
          <p>The network has no shape for this segment.</p>
        </Card>
      )}
    </div>
  )
}
