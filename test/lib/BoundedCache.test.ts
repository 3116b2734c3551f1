import { expect, it } from "vitest"
import { makeBoundedCache } from "../../src/lib/BoundedCache.ts"

it("keeps no more than fits, counting the keys, and drops what was used least recently", () => {
  const cache = makeBoundedCache<{ bytes: number }>({ maxBytes: 10_000, bytesOf: ({ bytes }) => bytes })
  const longKey = "k".repeat(2000)
  cache.set("used", { bytes: 4000 }).set("unused", { bytes: 4000 }).get("used")
  cache.set(longKey, { bytes: 0 }).set("too large", { bytes: 10_000 })
  expect(["used", "unused", longKey, "too large"].map((key) => cache.has(key))).toEqual([true, false, true, false])
})

it("keeps nothing when it has no room", () => {
  expect(makeBoundedCache({ maxBytes: 0, bytesOf: () => 0 }).set("", {}).size).toBe(0)
})
