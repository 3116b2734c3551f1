import fs from "node:fs"
import path from "node:path"
import { expect, layer } from "@effect/vitest"
import { Effect, Fiber, Layer, Logger } from "effect"
import { scratch } from "../../support/command.ts"
import { until } from "../../support/network.ts"
import { layerTwin, send } from "./support.ts"

const config = path.join(import.meta.dirname, "fixtures/config")
const twin = Layer.provide(layerTwin(config, { TWIN_WORKERS: "2" }), Logger.layer([]))

const simulate = (token: string, network_id: string, parameters: object = {}) =>
  Effect.map(
    send("POST", "/simulations/lab.hold/runs", token, { config: { network_id }, parameters }),
    ({ status }) => status,
  )

layer(twin, { excludeTestServices: true })("the twin's workers", (it) => {
  it.effect.each([
    { who: "a service asks for one network", token: "planner", networks: ["north", "north", "north"] },
    { who: "a user names a new network each time", token: "manager", networks: ["a", "b", "c"] },
  ])("are not all taken when $who", ({ token, networks }) =>
    Effect.gen(function* () {
      using directory = scratch()
      const holding = () => fs.readdirSync(directory.path)
      const rush = yield* Effect.forkChild(
        Effect.forEach(networks, (id, index) => simulate(token, id, { marker: `${directory.path}/${index}` }), {
          concurrency: "unbounded",
        }),
      )
      yield* Effect.promise(() => until("a simulation to start", () => holding().length > 0))
      expect(yield* simulate("planner", "south")).toBe(200)
      expect(holding()).toHaveLength(1)

      yield* Effect.promise(() =>
        until("the others to have their turns", () => {
          for (const marker of holding()) fs.rmSync(path.join(directory.path, marker))
          return rush.pollUnsafe() !== undefined
        }),
      )
      expect(yield* Fiber.join(rush)).toEqual([200, 200, 200])
    }),
  )
})
