import type { VNode } from "preact"
import type { LineAtRisk } from "../model/Exposure.ts"
import { Link } from "../ui/Link.tsx"

/** Zooms the map to a line, and opens its worst segment. */
export function LineLink({ line: { line, worstSegment } }: { readonly line: LineAtRisk }): VNode {
  return worstSegment === null ? (
    <span>{line}</span>
  ) : (
    <Link to={{ page: "map", segment: worstSegment, at: null }}>{line}</Link>
  )
}
