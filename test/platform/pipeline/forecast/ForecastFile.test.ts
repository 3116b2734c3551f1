import * as NodeServices from "@effect/platform-node/NodeServices"
import { expect, layer } from "@effect/vitest"
import { Effect, FileSystem } from "effect"
import { readForecastFile } from "../../../../src/platform/pipeline/forecast/ForecastFile.ts"
import { fileOf, fixture } from "../support.ts"

const read = (content: unknown) => Effect.flatMap(fileOf(content), readForecastFile)

const response = (
  name: string,
  unit: string | undefined,
  values: Array<unknown>,
  time: Array<unknown> = ["2030-07-10T12:00"],
) => ({
  latitude: 46,
  longitude: 11,
  utc_offset_seconds: 7200,
  hourly_units: { [name]: unit },
  hourly: { time, [name]: values },
})

const csv = (...rows: Array<string>) =>
  ["latitude,longitude", "46,11", "", "time,temperature_2m_max (°C)", ...rows].join("\n")

layer(NodeServices.layer)("a forecast file", (it) => {
  it.effect("reads the same as JSON and as CSV", () =>
    Effect.gen(function* () {
      const { points } = yield* readForecastFile(fixture("forecast.csv"))
      expect(points[1]?.hourly[1]).toEqual({ time: "2030-07-10T12:00", speed: 3, gust: 5, temperature: null })
      expect(points).toEqual((yield* readForecastFile(fixture("forecast.json"))).points)
    }),
  )

  it.effect("keeps 15-minute wind beside hourly temperature", () =>
    Effect.gen(function* () {
      const wind = {
        minutely_15_units: { wind_gusts_10m: "m/s" },
        minutely_15: { time: ["2030-07-10T11:45"], wind_gusts_10m: [30] },
      }
      const { points } = yield* read({ ...response("temperature_2m", "°C", [20]), ...wind })
      expect(points[0]?.hourly).toMatchObject([{ gust: 30 }, { temperature: 20 }])
    }),
  )

  it.effect("reads the same after a spreadsheet saved it", () =>
    Effect.gen(function* () {
      const original = yield* (yield* FileSystem.FileSystem).readFileString(fixture("forecast.csv"))
      const saved = `Forecast\n${original}`.replaceAll(",", ";").replaceAll(".", ",").replaceAll("\n", ";;\r\n")
      expect((yield* read(Buffer.from(saved, "latin1"))).points).toEqual((yield* read(original)).points)
    }),
  )

  it.effect.each<[string, string, number, object]>([
    ["wind_speed_10m", "km/h", 63.432, { speed: 17.62 }],
    ["windspeed_10m", "m/s", 17.62, { speed: 17.62 }],
    ["wind_gusts_10m", "mp/h", 50, { gust: 22.352 }],
    ["windgusts_10m", "kn", 36, { gust: 18.52 }],
    ["temperature_2m", "°F", 80.6, { temperature: 27 }],
    ["temperature_2m", "°F", 73.4, { temperature: 23 }],
  ])("converts %s from %s exactly", ([name, unit, value, expected]) =>
    Effect.gen(function* () {
      expect((yield* read(response(name, unit, [value]))).points[0]?.hourly).toMatchObject([expected])
    }),
  )

  it.effect("puts Unix times on the local day", () =>
    Effect.gen(function* () {
      const { points } = yield* read(response("temperature_2m", "°C", [20], [Date.UTC(2030, 6, 9, 22) / 1000]))
      expect(points[0]?.hourly[0]?.time).toBe("2030-07-10T00:00")
    }),
  )

  it.effect("keeps current conditions apart from the hours", () =>
    Effect.gen(function* () {
      const { points } = yield* read(csv("2030-07-10,25", "", "time,temperature_2m (°C)", "2030-07-10T09:15,20"))
      expect(points).toMatchObject([{ hourly: [], momentary: [{ time: "2030-07-10T09:15", temperature: 20 }] }])
    }),
  )

  it.effect.each<[string, unknown, RegExp]>([
    ["an unknown unit", response("wind_speed_10m", "bft", [3]), /has the unit "bft"; expected km\/h/],
    ["no unit", response("wind_speed_10m", undefined, [3]), /wind_speed_10m has no unit/],
    ["uneven arrays", response("temperature_2m", "°C", [3, 4]), /2 values for 1 times/],
    ["no useful variable", response("rain", "mm", [3]), /has no hourly wind_speed_10m/],
    ["an error response", { error: true, reason: "Too many requests" }, /Open-Meteo: Too many requests/],
    ["a marker for missing data", csv("2030-07-10,20", "2030-07-11,-999"), /line 6: temperature_2m_max cannot be -999/],
    ["a word for a number", csv("2030-07-10,warm"), /line 5: temperature_2m_max is "warm"/],
    ["an ambiguous date", csv("10/07/2030,20"), /line 5: "10\/07\/2030" is not a time/],
    ["a stray cell", csv("2030-07-10,20,5"), /line 5: has 3 cells under 2 headings/],
    ["no location", "time,temperature_2m (°C)\n2030-07-10T00:00,20", /block of latitudes/],
  ])("is refused for %s", ([, content, message]) =>
    Effect.gen(function* () {
      expect((yield* Effect.flip(read(content))).message).toMatch(message)
    }),
  )
})
