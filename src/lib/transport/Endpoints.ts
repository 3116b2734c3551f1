import { Array, Number, Record } from "effect"
import { type Cluster, isInService, type Locality, type Metadata } from "./TransportFile.ts"

export interface Endpoint {
  /** `host:port`, as in a URL. */
  readonly authority: string
  /** Lower is preferred: first by priority, then by distance from this replica. */
  readonly rank: number
  readonly weight: number
  /** Its locality's place in the file, and that locality's weight if the priority has any. */
  readonly group: { readonly index: number; readonly weight: number | undefined }
  /** For spans and metrics. */
  readonly labels: Readonly<Record<string, string>>
}

const LEVELS = ["region", "zone", "sub_zone"] as const

/** 0 in the same sub-zone, up to 3 in another region. A level that this replica does not state is ignored. */
const distance = (here: Locality, there: Locality): number => {
  const first = LEVELS.findIndex((level) => here[level] !== undefined && here[level] !== there[level])
  return first === -1 ? 0 : LEVELS.length - first
}

const labelsOf = (metadata: Metadata | undefined): Record<string, string> =>
  Record.fromEntries(
    Object.entries(metadata?.filter_metadata ?? {}).flatMap(([namespace, values]) =>
      Object.entries(values).map(
        ([key, value]) => [`meta_${namespace}_${key}`.replace(/[^A-Za-z\d]+/g, "_"), value] as const,
      ),
    ),
  )

/** The cluster's in-service endpoints from `transport.yaml`, or else the host in the service's URL. */
export const endpointsOf = (
  { name, load_assignment, metadata }: Cluster,
  here: Locality,
  baseUrl: URL,
): ReadonlyArray<Endpoint> => {
  const labelled = (authority: string, more: Record<string, string>) => ({
    authority,
    labels: { upstream: name, endpoint: authority, ...labelsOf(metadata), ...more },
  })
  if (load_assignment === undefined)
    return [{ ...labelled(baseUrl.host, {}), rank: 0, weight: 1, group: { index: 0, weight: undefined } }]

  const byPriority = Array.groupBy(load_assignment.endpoints, ({ priority = 0 }) => String(priority))
  return load_assignment.endpoints.flatMap(
    ({ locality = {}, priority = 0, load_balancing_weight, lb_endpoints }, index) => {
      const isWeighted = byPriority[priority]?.some((group) => group.load_balancing_weight !== undefined)
      return lb_endpoints.filter(isInService).map((given) => {
        const { address, port_value } = given.endpoint.address.socket_address
        return {
          ...labelled(`${address.includes(":") ? `[${address}]` : address}:${port_value}`, {
            ...locality,
            ...labelsOf(given.metadata),
          }),
          rank: priority * (LEVELS.length + 1) + distance(here, locality),
          weight: given.load_balancing_weight ?? 1,
          group: { index, weight: isWeighted ? (load_balancing_weight ?? 1) : undefined },
        }
      })
    },
  )
}

/** A weighted locality gets its share whatever its size, and divides that among its endpoints that are still `among`. */
export const shareOf = ({ weight, group }: Endpoint, among: ReadonlyArray<Endpoint>): number =>
  group.weight === undefined
    ? weight
    : (group.weight * weight) /
      Number.sumAll(among.filter((other) => other.group.index === group.index).map((other) => other.weight))
