import { createHash } from "node:crypto"
import { Number } from "effect"
import type { NetworkId } from "../../../domain/NetworkId.ts"
import { type Line, type Network, positionsOf, type Substation } from "../network/Network.ts"
import { type Box, boxOf, type Edge, edgesOf, lengthOf } from "../spatial/Geometry.ts"
import { type Projection, projectionFor } from "../spatial/Projection.ts"

interface Located {
  readonly segment_id: string
  /** In the survey's projection. */
  readonly edges: ReadonlyArray<Edge>
}

/** A line feature. Those that share a name, a conductor type and a municipality make up one segment. */
export interface Fragment extends Line, Located {
  readonly fragment_id: string
  readonly length_m: number
}

export interface SurveyedSubstation extends Substation, Located {}

/** A network with its ids given and its geometry in metres. */
export interface Survey {
  /** In degrees. */
  readonly extent: Box
  readonly projection: Projection
  readonly fragments: ReadonlyArray<Fragment>
  readonly substations: ReadonlyArray<SurveyedSubstation>
}

export const countSegments = (assets: ReadonlyArray<Located>): number =>
  new Set(assets.map((asset) => asset.segment_id)).size

const md5 = (...parts: ReadonlyArray<string>): string => createHash("md5").update(parts.join("|")).digest("hex")

export const survey = (networkId: NetworkId, network: Network): Survey => {
  const extent = boxOf(positionsOf(network))
  const projection = projectionFor(extent)

  // An id made from geometry survives the reordering of a file. Counting repeats keeps exact copies apart.
  const repeats = new Map<string, number>()
  const uniqueId = (...parts: ReadonlyArray<string>): string => {
    const id = md5(networkId, ...parts)
    const seen = repeats.get(id) ?? 0
    repeats.set(id, seen + 1)
    return seen === 0 ? id : md5(id, String(seen))
  }

  const fragments = network.lines.map((line): Fragment => {
    const identity = ["ac_line_segment", line.line_name ?? "", line.conductor_type, line.municipality ?? ""]
    const fragment_id = uniqueId(...identity, line.paths.join(";"))
    const edges = line.paths.flatMap((path) => edgesOf(path.map(projection.toMetres)))
    return {
      ...line,
      fragment_id,
      segment_id: line.line_name === null ? fragment_id : md5(networkId, ...identity),
      edges,
      length_m: line.length_m ?? Number.round(lengthOf(edges), 2),
    }
  })

  const substations = network.substations.map((substation): SurveyedSubstation => {
    const { asset_id, position } = substation
    const point = projection.toMetres(position)
    const segment_id =
      asset_id === null ? uniqueId("substation", "", position.join()) : md5(networkId, "substation", asset_id)
    return { ...substation, segment_id, edges: [[point, point]] }
  })

  return { extent, projection, fragments, substations }
}
