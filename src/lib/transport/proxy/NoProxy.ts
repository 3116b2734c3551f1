// The hosts that are called directly although there is a proxy. No standard defines NO_PROXY, so this takes the usual
// forms: domains, addresses, networks and ports.
import { isIP } from "node:net"
import { Result } from "effect"
import { IpNetwork, NetAddress } from "effect/net"

export type Exemption = (url: URL) => boolean

/** Without an IPv6 address's brackets, or a name's final dot. */
export const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|[\].]$/g, "")

export const portOf = ({ port, protocol }: URL): string => port || (protocol === "https:" ? "443" : "80")

const inNetwork =
  (network: IpNetwork.IpNetwork): Exemption =>
  (url) => {
    const address = NetAddress.ipFromString(hostOf(url))
    return Result.isSuccess(address) && IpNetwork.contains(network, NetAddress.toCanonical(address.success))
  }

const inDomain =
  (domain: string): Exemption =>
  (url) =>
    `.${hostOf(url)}`.endsWith(`.${domain}`)

const LOOPBACK = [inDomain("localhost"), ...["127.0.0.0/8", "::1/128"].map(IpNetwork.fromStringUnsafe).map(inNetwork)]

/** A proxy would take these for its own machine. */
export const isLoopback: Exemption = (url) => LOOPBACK.some((covers) => covers(url))

const hostsOf = (text: string): Exemption | undefined => {
  const family = isIP(text)
  if (family !== 0 || text.includes("/")) {
    const network = IpNetwork.fromString(family === 0 ? text : `${text}/${family === 4 ? 32 : 128}`)
    return Result.getOrUndefined(Result.map(network, inNetwork))
  }
  const domain = /^(?:\*?\.)?([\w-]+(?:\.[\w-]+)*)\.?$/.exec(text)?.[1]
  return domain === undefined ? undefined : inDomain(domain.toLowerCase())
}

/** Reads one entry of NO_PROXY. Undefined if it has no form that is known. */
export const exemptionOf = (entry: string): Exemption | undefined => {
  if (entry === "*") return () => true
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(entry) ?? []
  const covers = hostsOf(bracketed ?? plain ?? entry)
  return covers && ((url) => covers(url) && (port === undefined || port === portOf(url)))
}
