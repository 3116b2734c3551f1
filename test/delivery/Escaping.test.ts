import { expect, it } from "vitest"
import { escapePlain } from "../../src/delivery/destinations/Escaping.ts"

const shown = (text: string) => escapePlain(text).replaceAll("\u200b", "|")

it.each([
  ["203.0.113.5/login", "203.|0.113.5/login"],
  ["cafe\u0301.com/x", "cafe\u0301.|com/x"],
  ["Line /start", "Line /|start"],
  ["1.5 km, 31 m/s (112 km/h).", "1.5 km, 31 m/s (112 km/h)."],
])("breaks what a chat would make a link or a command of, and nothing else: %s", (text, broken) => {
  expect(shown(text)).toBe(broken)
})
