import { Atom } from "effect/reactivity"
import type { Asset } from "../model/Assets.ts"
import { levelOf, type Ratings } from "../model/Levels.ts"
import { isInScope } from "../model/View.ts"
import { problemIn, valueIn } from "../state/Atoms.ts"
import { scope } from "../state/Location.ts"
import { ratings } from "../state/Risk.ts"
import { shapes } from "../state/Shapes.ts"
import type { Mark } from "./Layers.ts"

export type Marks = ReadonlyMap<Asset, Mark>

const assets = Atom.map(shapes, (result) => valueIn(result)?.value.assets)
const rated = Atom.map(
  ratings,
  (result): Ratings | Mark => valueIn(result)?.value ?? (problemIn(result) ? "UNKNOWN" : "MUTED"),
)

/** How each loaded asset is drawn. */
export const marks: Atom.Atom<Marks> = Atom.make((get): Marks => {
  const [wanted, known] = [get(scope), get(rated)]
  const markOf = (asset: Asset): Mark => {
    if (asset.hazard === null) return "SUBSTATION"
    if (!isInScope(wanted, asset.hazard, asset)) return "MUTED"
    return typeof known === "string" ? known : levelOf(asset, known)
  }
  return new Map(Array.from(get(assets)?.values() ?? [], (asset) => [asset, markOf(asset)]))
})
