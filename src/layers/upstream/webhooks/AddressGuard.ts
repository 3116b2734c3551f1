import type { LookupAddress } from "node:dns"
import { lookup } from "node:dns/promises"
import { isIP, type LookupFunction } from "node:net"
import * as NodeHttpClient from "@effect/platform-node/NodeHttpClient"
import { Effect, Layer } from "effect"
import type { HttpClient } from "effect/http"
import type { IpNetwork } from "effect/net"
import { mayBeCalled } from "../../../domain/PublicAddress.ts"
import { hostOf } from "../../../lib/transport/proxy/NoProxy.ts"
import { type CallFailure, layerProxied } from "../../../lib/transport/proxy/ProxiedClient.ts"
import type { Proxies } from "../../../lib/transport/proxy/Proxies.ts"

export interface GuardConfig {
  /** The networks that may be called although they are not public. */
  readonly allowed: ReadonlyArray<IpNetwork.IpNetwork>
  /** Without these, every URL is called directly. */
  readonly proxies?: Proxies
}

export const FORBIDDEN_ADDRESS = "EFORBIDDENADDRESS"

type Resolve = (hostname: string) => Promise<Array<LookupAddress>>

/**
 * Node resolves two names at a time and cannot cancel. Calls to one name share a lookup, so that a name which hangs
 * blocks only one of the two.
 */
const sharedResolver = (): Resolve => {
  const pending = new Map<string, Promise<Array<LookupAddress>>>()
  return (hostname) => {
    const resolving = pending.get(hostname) ?? lookup(hostname, { all: true }).finally(() => pending.delete(hostname))
    pending.set(hostname, resolving)
    return resolving
  }
}

/**
 * Resolves names for the socket itself, so the address that was checked is the one that is connected to.
 * A check beforehand would let a name answer differently the second time.
 */
const guardedLookup =
  (resolve: Resolve, allowed: ReadonlyArray<IpNetwork.IpNetwork>): LookupFunction =>
  (hostname, options, callback) => {
    resolve(hostname).then(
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

const LOOKUP_LIMIT = "2 seconds"

/** A single label, or a domain that is set aside for private networks. */
const PRIVATE_NAME = /^[^.]*$|\.(internal|local|localdomain|home\.arpa)$/

/**
 * A proxy resolves the name itself and may choose any of its addresses, so all that are seen here must be callable.
 * A name that does not resolve here is left to the proxy, since a network with a proxy often has no public DNS.
 */
const checkBeforeProxy = Effect.fnUntraced(function* (
  resolve: Resolve,
  allowed: ReadonlyArray<IpNetwork.IpNetwork>,
  url: URL,
): Effect.fn.Return<void, CallFailure> {
  // No name has an empty label, but some proxies drop the dots and would read `127.0.0.1..` as an address.
  if (url.hostname.includes("..")) return yield* Effect.fail({ code: FORBIDDEN_ADDRESS })
  const host = hostOf(url)
  const addresses =
    isIP(host) === 0
      ? yield* Effect.tryPromise(() => resolve(url.hostname)).pipe(
          Effect.timeout(LOOKUP_LIMIT),
          Effect.orElseSucceed(() => []),
        )
      : [{ address: host }]
  if (addresses.some(({ address }) => !mayBeCalled(address, allowed)))
    return yield* Effect.fail({ code: FORBIDDEN_ADDRESS })
  if (addresses.length === 0 && PRIVATE_NAME.test(host)) return yield* Effect.fail({ code: "ENOTFOUND" })
})

/** A socket does no lookup for an IP address. The URL parser has already turned `0x7f.1` and its like into one. */
export const isForbiddenLiteral = ({ hostname }: URL, allowed: ReadonlyArray<IpNetwork.IpNetwork>): boolean => {
  const host = hostname.replace(/^\[(.*)\]$/, "$1")
  return isIP(host) !== 0 && !mayBeCalled(host, allowed)
}

/**
 * A client for URLs that users have entered. It connects to a name only at a public or allowed address. Through a proxy
 * it can promise less: see docs/security.md.
 */
export const layerGuardedClient = ({ allowed, proxies }: GuardConfig): Layer.Layer<HttpClient.HttpClient> => {
  const resolve = sharedResolver()
  return layerProxied(proxies, (url) => checkBeforeProxy(resolve, allowed, url)).pipe(
    Layer.provide(NodeHttpClient.layerNodeHttpOptions({ keepAlive: false, lookup: guardedLookup(resolve, allowed) })),
    Layer.fresh,
  )
}
