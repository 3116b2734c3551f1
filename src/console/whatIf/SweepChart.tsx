import type { VNode } from "preact"
import type { Kilometres } from "../../domain/grid/WhatIf.ts"
import { type Axis, type Point, scaleFor, stepName, type Sweep } from "../model/WhatIf.ts"
import { figure } from "../model/Words.ts"
import { useAtom } from "../state/Hooks.ts"
import { navigate, view } from "../state/Location.ts"
import { Card } from "../ui/Card.tsx"
import { Choice } from "../ui/Field.tsx"
import { Link } from "../ui/Link.tsx"

const AXES: ReadonlyArray<readonly [Axis, string]> = [
  ["gusts", "By gusts"],
  ["heat", "By heat"],
]

const wordsOf = ({ km_alert, km_warning }: Kilometres): string =>
  `${figure(km_alert)} km at alert, ${figure(km_warning)} km at warning`

const labelOf = (axis: Axis, { step, asItIs, withMeasures }: Point): string =>
  `${stepName(axis, step)}: ${wordsOf(asItIs)}${withMeasures ? `; with the measures ${wordsOf(withMeasures)}` : ""}`

function Pillar(props: { readonly km: Kilometres; readonly top: number; readonly isFaint?: boolean }): VNode {
  const part = (name: string, km: number): VNode | false =>
    km > 0 && <span class={`fill-${name}`} style={{ height: `${(100 * km) / props.top}%` }} />
  return (
    <span class={`pillar ${props.isFaint ? "faint" : ""}`}>
      {part("warning", props.km.km_warning)}
      {part("alert", props.km.km_alert)}
    </span>
  )
}

export function SweepChart({ sweep: { axis, points } }: { readonly sweep: Sweep }): VNode {
  const current = useAtom(view)
  const shown = points.flatMap(({ asItIs, withMeasures }) => [asItIs, withMeasures ?? asItIs])
  const top = scaleFor(Math.max(...shown.map(({ km_alert, km_warning }) => km_alert + km_warning)))
  const picker = (
    <fieldset class="picker" aria-label="What the chart varies">
      <div>
        {AXES.map(([sweep, name]) => (
          <Choice key={sweep} group="sweep" checked={current.sweep === sweep} onChange={() => navigate({ sweep })}>
            {name}
          </Choice>
        ))}
      </div>
    </fieldset>
  )
  return (
    <Card title="Kilometres at risk" action={picker}>
      <div class="sweep">
        <div class="sweep-scale" aria-hidden="true">
          {[top, top / 2, 0].map((km) => (
            <span key={km}>{figure(km)}</span>
          ))}
        </div>
        <ol aria-label="Steps">
          {points.map((point) => (
            <li key={point.step} title={labelOf(axis, point)}>
              <Link to={{ [axis]: point.step }} label={labelOf(axis, point)} current={point.step === current[axis]}>
                <span class="pillars">
                  <Pillar km={point.asItIs} top={top} isFaint={point.withMeasures !== undefined} />
                  {point.withMeasures && <Pillar km={point.withMeasures} top={top} />}
                </span>
                +{point.step}
              </Link>
            </li>
          ))}
        </ol>
      </div>
      <div class="spread">
        <span class="hint">
          {axis === "gusts" ? "Gusts, in per cent" : "Added heat, in °C"}.{" "}
          {points[0]?.withMeasures && "The thin bar is without your measures."}
        </span>
        <ul class="chart-key" aria-label="Key">
          {["alert", "warning"].map((part) => (
            <li key={part}>
              <span class={`fill-${part}`} /> {part}
            </li>
          ))}
        </ul>
      </div>
    </Card>
  )
}
