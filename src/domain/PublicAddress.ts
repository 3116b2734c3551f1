import { IpNetwork, NetAddress } from "effect/net"

const networks = (...cidrs: ReadonlyArray<string>): ReadonlyArray<IpNetwork.IpNetwork> =>
  cidrs.map(IpNetwork.fromStringUnsafe)

/** Outside 2000::/3, IPv6 is loopback, link-local, unique-local, multicast, or a wrapper around an IPv4 address. */
const ROUTED = networks("0.0.0.0/0", "2000::/3")

/** IANA's special-purpose ranges within `ROUTED`. */
const RESERVED = networks(
  "0.0.0.0/8",
  "10.0.0.0/8",
  "100.64.0.0/10",
  "127.0.0.0/8",
  "169.254.0.0/16",
  "172.16.0.0/12",
  "192.0.0.0/24",
  "192.0.2.0/24",
  "192.88.99.0/24",
  "192.168.0.0/16",
  "198.18.0.0/15",
  "198.51.100.0/24",
  "203.0.113.0/24",
  "224.0.0.0/3",
  "2001::/23",
  "2001:db8::/32",
  "2002::/16",
  "3fff::/20",
)

/** Whether a webhook may go to this IP address: a public one, or one in a network that the operator has listed. */
export const mayBeCalled = (ip: string, allowed: ReadonlyArray<IpNetwork.IpNetwork>): boolean => {
  const parsed = NetAddress.ipFromString(ip)
  if (parsed._tag === "Failure") return false
  const isIn = (candidates: ReadonlyArray<IpNetwork.IpNetwork>): boolean =>
    candidates.some(IpNetwork.contains(NetAddress.toCanonical(parsed.success)))
  return isIn(allowed) || (isIn(ROUTED) && !isIn(RESERVED))
}
