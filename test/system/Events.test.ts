import { expect, it } from "vitest"
import { memberOf } from "../support/identityProvider.ts"
import { PERIOD } from "../support/neighbours.ts"
import { until } from "../support/network.ts"
import { startWorld } from "../support/world.ts"

async function follow(url: string, token: string) {
  const response = await fetch(`${url}/api/grid/north/events`, { headers: { authorization: `Bearer ${token}` } })
  let text = ""
  const ended = response.body
    ?.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (chunk) => void (text += chunk) }))
  ended?.catch(() => {})
  return {
    response,
    ended,
    events: () => [...text.matchAll(/^data: (.*)\n\n/gm)].map(([, data = ""]) => JSON.parse(data)),
  }
}

it("tells a browser on any replica of its own network's runs, even with alerts off", async () => {
  await using world = await startWorld()
  const replicas = [await world.serveInProcess(), await world.serveInProcess({ GRID_ALERTS_ENABLED: "false" })]
  const browsers = await Promise.all(replicas.map(({ url }) => follow(url, world.north)))
  expect((await replicas[0]?.get("/api/grid/north/events", world.south))?.status).toBe(403)

  await world.publishRun({ namespace: "south" })
  await world.publishRun({ status: "failed" })
  const runs = [await world.publishRun(), await world.publishRun({ namespace: "grid" })]
  for (const { response, events } of browsers) {
    expect(response.headers.get("content-type")).toBe("text/event-stream")
    await until("two events", () => events().length >= 2)
    expect(events()).toEqual(
      runs.map(({ run_id, timestamp }) => ({ network_id: "north", run_id, timestamp, period: PERIOD })),
    )
  }
})

it("ends the stream when the token expires", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess()
  const { response, ended } = await follow(
    app.url,
    await world.idp.sign({ sub: "u", exp: Math.ceil(Date.now() / 1000) + 1, ...memberOf("north") }),
  )
  expect(response.status).toBe(200)
  await expect(ended).resolves.toBeUndefined()
})
