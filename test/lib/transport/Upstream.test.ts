import net from "node:net"
import { describe, expect, it } from "@effect/vitest"
import { Duration, Effect, Schema } from "effect"
import { Balancer } from "../../../src/lib/transport/Balancer.ts"
import type { Endpoint } from "../../../src/lib/transport/Endpoints.ts"
import { httpStub, never } from "../../support/httpStub.ts"
import { freePort, listenOnLoopback } from "../../support/network.ts"
import { at, twin, upstreamOf } from "./support.ts"

async function startServers() {
  const start = () => httpStub(() => ({}))
  const [a, b, c] = await Promise.all([start(), start(), start()])
  /** How many calls each has had since the last look. */
  const counts = () => [a, b, c].map(({ calls }) => calls.splice(0).length)
  return { a, b, c, counts, [Symbol.dispose]: () => [a, b, c].forEach((server) => server.close()) }
}

const times = async (count: number, get: () => Promise<unknown>) => {
  const results = []
  for (let call = 0; call < count; call++) results.push(await get())
  return results
}

const groups = (...endpoints: Array<object>) => ({ load_assignment: { endpoints } })

describe("endpoints", () => {
  it("share calls by their own weight and their locality's, under the URL's path", async () => {
    using servers = await startServers()
    const { a, b, c, counts } = servers
    const pair = { lb_endpoints: [at(a.url, { load_balancing_weight: 3 }), at(b.url)] }
    await using flat = await upstreamOf(twin(groups(pair, { lb_endpoints: [at(c.url)] })), "http://127.0.0.1:1/dt")
    await times(10, flat.get)
    expect(a.calls[0]).toMatchObject({ path: "/dt/grid", query: new URLSearchParams("a=b") })
    expect(counts()).toEqual([6, 2, 2])

    await using weighted = await upstreamOf(twin(groups(pair, { load_balancing_weight: 2, lb_endpoints: [at(c.url)] })))
    await times(12, weighted.get)
    expect(counts()).toEqual([3, 1, 8])
  })

  it("are preferred by priority and then nearness, and ejected for failing", async () => {
    using servers = await startServers()
    const { a, b, c, counts } = servers
    const locality = (zone: string) => ({ region: "north", zone })
    const cluster = {
      outlier_detection: { consecutive_5xx: 2, base_ejection_time: "600s" },
      ...groups(
        { locality: locality("far"), lb_endpoints: [at(b.url)] },
        { locality: locality("here"), lb_endpoints: [at(a.url), at(c.url, { health_status: "DRAINING" })] },
        { locality: locality("here"), priority: 1, lb_endpoints: [at(c.url)] },
      ),
    }
    await using client = await upstreamOf(twin(cluster, { node: { locality: locality("here") } }))
    a.override(() => ({ status: 501 }))
    await times(4, client.get)
    expect(counts()).toEqual([4, 0, 0])

    a.override(() => ({ status: 500 }))
    expect(await times(4, client.get)).toEqual([500, 500, 200, 200])
    expect(counts()).toEqual([2, 2, 0])

    // One that hangs is ejected by its callers' time limits.
    b.override(never)
    await times(2, () => client.runtime.runPromise(Effect.timeoutOption(client.send(), "600 millis")))
    expect(await client.get()).toBe(200)
    expect(c.calls).toHaveLength(1)
  })

  it("give way at once when they cannot be reached, without any retry policy", async () => {
    using servers = await startServers()
    const dead = at(`http://127.0.0.1:${await freePort()}`)
    await using client = await upstreamOf(
      twin(groups({ lb_endpoints: [dead] }, { priority: 1, lb_endpoints: [at(servers.a.url)] })),
    )
    expect(new Set(await times(8, client.get))).toEqual(new Set([200]))
    await using alone = await upstreamOf(twin(groups({ lb_endpoints: [dead] })))
    expect(await alone.get()).toContain("ECONNREFUSED")
  })
})

describe("the balancer", () => {
  const endpoint = (weight: number, rank = 0): Endpoint => ({
    authority: "",
    rank,
    weight,
    group: { index: 0, weight: undefined },
    labels: {},
  })

  it.prop(
    "gives each endpoint exactly its weight in every round",
    [
      Schema.Array(Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 128 }))).check(
        Schema.isBetweenLength(1, 6),
      ),
    ],
    ([weights]) => {
      const endpoints = weights.map((weight) => endpoint(weight))
      const balancer = new Balancer(endpoints)
      const picks = Array.from({ length: weights.reduce((sum, weight) => sum + weight) }, () =>
        balancer.pick(0, new Set()),
      )
      expect(endpoints.map((one) => picks.filter((pick) => pick === one).length)).toEqual(weights)
    },
    { arbitrary: { seed: 1, runs: 100 } },
  )

  it("ejects for longer each time, up to a limit, and serves from all when all are ejected", () => {
    const [first, second] = [endpoint(1), endpoint(1, 1)]
    const balancer = new Balancer([first, second], {
      consecutive_5xx: 1,
      base_ejection_time: Duration.millis(10),
      max_ejection_time: Duration.millis(25),
    })
    let now = 0
    const absence = () => {
      const start = now
      balancer.report(first, true, now)
      while (balancer.pick(now, new Set()) !== first) now++
      return now - start
    }
    expect([absence(), absence(), absence()]).toEqual([10, 20, 25])
    balancer.report(first, false, now)
    expect(absence()).toBe(10)
    balancer.report(first, true, ++now)
    balancer.report(first, false, now + 1, now - 1)
    expect(balancer.pick(now + 1, new Set())).toBe(second)
    for (const each of [first, second]) balancer.report(each, true, now)
    expect(balancer.pick(now, new Set())).toBe(first)
  })
})

describe("a retry policy", () => {
  const quick = { retry_back_off: { base_interval: "0.001s" } }
  it.each([
    [undefined, 503, 1],
    [quick, 503, 2],
    [quick, 500, 1],
    [{ ...quick, num_retries: 3, retry_on: "reset, 5xx" }, 500, 4],
    [{ ...quick, retry_on: "5xx" }, 404, 1],
    [{ ...quick, retry_on: "connect-failure" }, 503, 1],
  ])("%j tries a %i %i time(s)", async (retry_policy, status, tries) => {
    using servers = await startServers()
    servers.a.override(() => ({ status }))
    await using client = await upstreamOf(twin({ retry_policy }), servers.a.url)
    expect([await client.get(), servers.a.calls.length]).toEqual([status, tries])
  })

  it("goes to another endpoint when one is too slow", async () => {
    using servers = await startServers()
    servers.a.override(never)
    const endpoints = groups({ lb_endpoints: [at(servers.a.url)] }, { priority: 1, lb_endpoints: [at(servers.b.url)] })
    await using client = await upstreamOf(
      twin({ ...endpoints, retry_policy: { ...quick, num_retries: 9, per_try_timeout: "0.5s" } }),
    )
    expect(await client.get()).toBe(200)
  })
})

it.each([
  ["whose handshake hangs", "https", "connect-failure", ""],
  ["whose error never ends", "http", "5xx", "HTTP/1.1 503 No\r\nContent-Length: 9\r\n\r\n"],
])("leaves an endpoint %s", async (_, scheme, retry_on, reply) => {
  using servers = await startServers()
  const stalling = net.createServer((socket) => socket.on("error", () => {}).once("data", () => socket.write(reply)))
  const first = at(`http://127.0.0.1:${await listenOnLoopback(stalling)}`)
  const retry_policy = { retry_on, per_try_timeout: "1s", retry_back_off: { base_interval: "0.001s" } }
  await using client = await upstreamOf(
    twin({ ...groups({ lb_endpoints: [first] }, { priority: 1, lb_endpoints: [at(servers.a.url)] }), retry_policy }),
    `${scheme}://127.0.0.1:1`,
  )
  // The second endpoint speaks no TLS, which is enough to show that it was tried.
  expect(await client.get()).toEqual(scheme === "http" ? 200 : expect.stringMatching(/wrong version|packet length/))
  stalling.close()
})

it("adds headers by each of the four actions", async () => {
  using servers = await startServers()
  const actions = {
    append: undefined,
    add: "ADD_IF_ABSENT",
    set: "OVERWRITE_IF_EXISTS_OR_ADD",
    replace: "OVERWRITE_IF_EXISTS",
  }
  const request_headers_to_add = [
    ...Object.entries(actions).map(([name, append_action]) => ({
      header: { key: `X-${name}`, value: "${NEW}" },
      append_action,
    })),
    { header: { key: "x-dropped", value: "" } },
    { header: { key: "x-empty", value: "" }, keep_empty_value: true },
  ]
  await using client = await upstreamOf(twin({ request_headers_to_add }), servers.a.url, { NEW: "new" })
  await client.get()
  await client.get(Object.fromEntries(Object.keys(actions).map((name) => [`x-${name}`, "old"])))
  expect(
    servers.a.calls.map(({ headers }) =>
      [...Object.keys(actions), "dropped", "empty"].map((name) => headers[`x-${name}`]),
    ),
  ).toEqual([
    ["new", "new", "new", undefined, undefined, ""],
    ["old,new", "old", "new", "new", undefined, ""],
  ])
})

const one = { lb_endpoints: [at("http://127.0.0.1:1")] }
const validating = (validation_context: object) => twin({ tls_context: { common_tls_context: { validation_context } } })

it.each([
  [{ static_resources: {} }, "transport.yaml: static_resources is not a supported field"],
  [
    twin({ health_checks: [], transport_socket: {} }),
    /clusters\[0\].health_checks is not a supported field\n.*transport_socket is not/,
  ],
  [twin({ name: "other" }), "clusters[0].name must be one of twin, nudging"],
  [twin({ lb_policy: "RING_HASH" }), "lb_policy must be one of ROUND_ROBIN"],
  [twin({ connect_timeout: 5 }), "connect_timeout must be a time"],
  [twin({ tls_context: null }), "tls_context must be a mapping"],
  [
    twin({ metadata: { filter_metadata: {}, typed_filter_metadata: {} } }),
    "typed_filter_metadata is not a supported field",
  ],
  [twin(groups(one, { ...one, priority: 2 })), "without skipping"],
  [twin(groups({ ...one, load_balancing_weight: 129 })), "load_balancing_weight must be a whole number from 1 to 128"],
  [twin({ retry_policy: { retry_on: "5xx,retriable-4xx" } }), "retry_on must be a comma-separated list of"],
  [twin({ request_headers_to_add: [{ header: { key: "a", value: "b\r\nc: d" } }] }), "on one line"],
  [twin({ request_headers_to_add: [{ header: { key: "a", value: "%REQ(x)%" } }] }), "specifier"],
  [
    twin({
      tls_context: {
        common_tls_context: { tls_params: { tls_minimum_protocol_version: "TLSv1_0", cipher_suites: ["NONE"] } },
      },
    }),
    /older versions are not supported\n.*cipher_suites\[0\]/,
  ],
  [validating({ allow_expired_certificate: true }), "allow_expired_certificate is not a supported field"],
  [validating({ verify_subject_alt_name: ["a"] }), "needs trusted_ca"],
  [validating({ trusted_ca: { filename: "a", inline_string: "b" } }), "must have exactly one of"],
  [validating({ trusted_ca: { filename: "missing.pem" } }), "trusted_ca names missing.pem: no such file"],
  [validating({ trusted_ca: { environment_variable: "CA" } }), "needs the variable CA"],
  [validating({ trusted_ca: { inline_string: "not PEM" } }), "holds no usable PEM certificate"],
])("refuses %j", async (document, message) => {
  await expect(upstreamOf(document)).rejects.toThrow(message)
})
