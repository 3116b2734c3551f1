import type { Asset } from "./Assets.ts"
import { around, type Box } from "./Box.ts"
import { isInScope, type View } from "./View.ts"

/** The area to show when the URL has no position: the chosen segment's line, else the filtered assets, else all. */
export const frameOf = (
  assets: ReadonlyMap<string, Asset>,
  { segment, unit, line }: Pick<View, "segment" | "unit" | "line">,
): Box | null => {
  const chosen = segment === null ? undefined : assets.get(segment)
  const boxAround = (isWanted: (asset: Asset) => boolean): Box | null =>
    around([...assets.values()].filter(isWanted).map(({ box }) => box))
  return chosen === undefined
    ? (boxAround((asset) => isInScope({ hazard: null, unit, line }, null, asset)) ?? boxAround(() => true))
    : boxAround((asset) => asset === chosen || (asset.line_name !== null && asset.line_name === chosen.line_name))
}
