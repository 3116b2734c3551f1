import type { Headers } from "effect/http"

// Any page in the user's browser can send requests to 127.0.0.1, and these routes have no token to stop it.

/** Stops DNS rebinding: a site that points its own name at 127.0.0.1 still sends that name as Host. */
const refusalOfHost = ({ host = "" }: Headers.Headers): string | undefined =>
  /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i.test(host) ? undefined : "Address this route as 127.0.0.1 or localhost"

/** Refuses other origins, including other local ports. Links are allowed, since the linking page cannot read the answer. */
export const refusalOfCaller = (headers: Headers.Headers): string | undefined => {
  const { host, origin, "sec-fetch-site": site = "none", "sec-fetch-dest": destination } = headers
  const isOwn =
    origin === undefined
      ? site === "none" || site === "same-origin" || destination === "document"
      : origin.toLowerCase() === `http://${host?.toLowerCase()}`
  return refusalOfHost(headers) ?? (isOwn ? undefined : "This route answers only its own pages")
}
