import type { LookupAddress } from "node:dns"
import { lookup } from "node:dns/promises"
import { isIP, type LookupFunction } from "node:net"
import * as NodeHttpClient from "@effect/platform-node/NodeHttpClient"
import { Layer } from "effect"
import type { HttpClient } from "effect/http"
import type { IpNetwork } from "effect/net"
import { mayBeCalled } from "../../../domain/PublicAddress.ts"

export interface GuardConfig {
  /** The networks that may be called although they are not public. */
  readonly allowed: ReadonlyArray<IpNetwork.IpNetwork>
}

export const FORBIDDEN_ADDRESS = "EFORBIDDENADDRESS"

/**
 * Resolves names for the socket itself, so the address that was checked is the one that is connected to.
 * A check beforehand would let a name answer differently the second time.
 */
const guardedLookup = (allowed: ReadonlyArray<IpNetwork.IpNetwork>): LookupFunction => {
  // Node resolves two names at a time and cannot cancel. Calls to one name share a lookup, so that a name which hangs
  // blocks only one of the two.
  const pending = new Map<string, Promise<Array<LookupAddress>>>()
  return (hostname, options, callback) => {
    const resolving = pending.get(hostname) ?? lookup(hostname, { all: true }).finally(() => pending.delete(hostname))
    pending.set(hostname, resolving)
    resolving.then(
      (addresses) => {
        const callable = addresses.filter(({ address }) => mayBeCalled(address, allowed))
        const [first] = callable
        if (first === undefined)
          return callback(Object.assign(new Error("forbidden address"), { code: FORBIDDEN_ADDRESS }), [])
        return options.all ? callback(null, callable) : callback(null, first.address, first.family)
      },
      (error: NodeJS.ErrnoException) => callback(error, []),
    )
  }
}

/** A socket does no lookup for an IP address. The URL parser has already turned `0x7f.1` and its like into one. */
export const isForbiddenLiteral = ({ hostname }: URL, allowed: ReadonlyArray<IpNetwork.IpNetwork>): boolean => {
  const host = hostname.replace(/^\[(.*)\]$/, "$1")
  return isIP(host) !== 0 && !mayBeCalled(host, allowed)
}

/** A client for URLs that users have entered. It connects to a name only at a public or allowed address. */
export const layerGuardedClient = ({ allowed }: GuardConfig): Layer.Layer<HttpClient.HttpClient> =>
  Layer.fresh(NodeHttpClient.layerNodeHttpOptions({ keepAlive: false, lookup: guardedLookup(allowed) }))
