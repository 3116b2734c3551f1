import { describeProxies, type Proxies } from "../lib/transport/proxy/Proxies.ts"
import { fail, type Finding, ok } from "./Finding.ts"

/** It calls nothing: the only URLs that `serve` sends through the proxy are those of people who would be alerted. */
export const checkProxies = (proxies: Proxies): ReadonlyArray<Finding> => {
  const inUse = describeProxies(proxies)
  return [
    ...(inUse === undefined
      ? []
      : [ok("proxy", `webhooks and destinations outside NO_PROXY go through ${inUse}; it was not tried`)]),
    ...proxies.problems.map((problem) => fail("proxy", problem, "Correct it, or make it blank for this service.")),
  ]
}
