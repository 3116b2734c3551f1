import { Atom } from "effect/reactivity"
import type { VNode } from "preact"
import { HAZARDS } from "../../domain/Risk.ts"
import type { LineAtRisk } from "../model/Exposure.ts"
import { SortColumn } from "../model/View.ts"
import { figure } from "../model/Words.ts"
import { LineLink } from "../risk/LineLink.tsx"
import { registry } from "../state/Atoms.ts"
import { useAtom } from "../state/Hooks.ts"
import { navigate, view } from "../state/Location.ts"
import { LevelBadge } from "../ui/Badge.tsx"
import { Button } from "../ui/Button.tsx"

const ROWS_AT_A_TIME = 25

/** Kept alive, so that the same rows are shown after Back from the map. */
const rowsShown = Atom.keepAlive(Atom.make(ROWS_AT_A_TIME))

const HEADINGS: Readonly<Record<SortColumn, string>> = {
  line: "Line",
  unit: "Unit",
  hazard: "Hazard",
  level: "Level",
  alert: "Alert km",
  warning: "Warning km",
  total: "Total km",
}

const NAMES: ReadonlyArray<SortColumn> = ["line", "unit", "hazard"]

function Heading({ column }: { readonly column: SortColumn }): VNode {
  const { sort, reversed } = useAtom(view)
  const direction = NAMES.includes(column) === reversed ? "descending" : "ascending"
  return (
    <th scope="col" class={`column-${column}`} aria-sort={sort === column ? direction : undefined}>
      <button
        type="button"
        onClick={() => navigate({ sort: column, reversed: sort === column && !reversed }, "replace")}
      >
        {HEADINGS[column]}
      </button>
    </th>
  )
}

export function LinesTable({ lines }: { readonly lines: ReadonlyArray<LineAtRisk> }): VNode {
  const limit = useAtom(rowsShown)
  return (
    <>
      <div class="scrolls">
        <table>
          <thead>
            <tr>
              {SortColumn.literals.map((column) => (
                <Heading key={column} column={column} />
              ))}
            </tr>
          </thead>
          <tbody>
            {lines.slice(0, limit).map((line) => (
              <tr key={line.key}>
                <th scope="row">
                  <LineLink line={line} />
                </th>
                <td class="column-unit">{line.unit}</td>
                <td class="column-hazard">{HAZARDS[line.hazard].name}</td>
                <td class="column-level">
                  <LevelBadge level={line.level} />
                </td>
                <td class="column-alert">{figure(line.alert)}</td>
                <td class="column-warning">{figure(line.warning)}</td>
                <td class="column-total">{figure(line.total)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <div class="spread">
        <span class="hint" role="status">
          {figure(Math.min(limit, lines.length))} of {figure(lines.length)}
        </span>
        {limit < lines.length && (
          <Button onClick={() => registry.set(rowsShown, limit + 2 * ROWS_AT_A_TIME)}>Show more</Button>
        )}
      </div>
    </>
  )
}
