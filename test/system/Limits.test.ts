import { expect, it } from "vitest"
import { until } from "../support/network.ts"
import { startWorld } from "../support/world.ts"

const times = <A>(count: number, make: (index: number) => A) => Array.from({ length: count }, (_, index) => make(index))

it("refuses a user who asks too fast, and only that user", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess({ RATE_LIMIT_PER_SECOND: "2" })
  const replies = await Promise.all(
    times(60, () => app.get("/api/ping", world.north, { origin: "http://localhost:3006" })),
  )
  expect(replies.filter(({ status }) => status === 200).length).toBeGreaterThanOrEqual(4)
  const refusal = replies.find(({ status }) => status === 429)
  expect(refusal?.json).toEqual({ detail: "Too many requests: the limit is 2 a second" })
  expect(["retry-after", "access-control-allow-origin"].map((name) => refusal?.headers.get(name))).toEqual([
    "1",
    "http://localhost:3006",
  ])
  expect([(await app.get("/api/ping", world.south)).status, (await app.get("/health")).status]).toEqual([200, 200])
  await until("the bucket to refill", async () => (await app.get("/api/ping", world.north)).status === 200)
})

it("leaves what-if slots for other networks, however many one asks for", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess()
  const finish = Promise.withResolvers<void>()
  world.twin.override(() => finish.promise.then(() => ({ body: { results: [] } })))
  const ask = (network: string, token: string) =>
    app.call("POST", `/api/grid/${network}/what-if`, token, { parameter_sets: [{}] })

  const replies: Array<ReturnType<typeof ask>> = []
  /** Asks twenty times at once, and gives how many of them reach the twin. */
  const rush = async (network: string) => {
    const token = await world.idp.operator(network, network)
    const running = () => world.twin.calls.filter(({ json }) => json.config.network_id === network).length
    let refused = 0
    replies.push(...times(20, () => ask(network, token).finally(() => refused++)))
    await until("each to be refused or running", () => refused + running() === 20)
    return running()
  }
  expect([await rush("north"), await rush("south"), await rush("east"), await rush("west")]).toEqual([8, 4, 2, 1])

  finish.resolve()
  const answers = (await Promise.all(replies)).map(({ status, headers }) => `${status} ${headers.get("retry-after")}`)
  expect(answers.toSorted()).toEqual([...times(15, () => "200 null"), ...times(65, () => "503 5")])
  expect((await ask("north", world.north)).status).toBe(200)
})

it("bounds rules, event streams and query values, and keeps connections longer than a load balancer", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess({ MAX_RULES_PER_USER: "3", MAX_EVENT_STREAMS_PER_USER: "2" })

  const rule = { risk_types: ["wind"], threshold: "ALERT" }
  const created = await Promise.all(times(8, () => app.call("POST", "/api/alert-rules", world.north, rule)))
  expect(created.map(({ status }) => status).toSorted((a, b) => a - b)).toEqual([
    201, 201, 201, 409, 409, 409, 409, 409,
  ])
  await app.addRule(world.south)

  const follow = (token = world.north, network = "north") =>
    fetch(`${app.url}/api/grid/${network}/events`, { headers: { authorization: `Bearer ${token}` } })
  const streams = [await follow(), await follow(), await follow(), await follow(world.south, "south")]
  expect(streams.map(({ status }) => status)).toEqual([200, 200, 429, 200])
  await streams[0]?.body?.cancel()
  await until("the place to be free", async () => (await follow()).status === 200)
  await streams[1]?.body?.cancel()

  const many = (key: string, count: number) => times(count, (index) => `${key}=${index}`).join("&")
  for (const [route, key, count] of [
    ["risks", "dates", 1001],
    ["shapes", "tile_id", 5001],
  ] as const) {
    const { status, json } = await app.get(`/api/grid/north/${route}?${many(key, count)}`, world.north)
    expect([status, json.detail[0].loc, json.detail[0].msg]).toEqual([
      422,
      ["query", key],
      `Value error, must be given at most ${count - 1} times`,
    ])
  }
  expect(world.twin.calls).toEqual([])

  expect((await app.get("/health")).headers.get("keep-alive")).toBe("timeout=75")
})
