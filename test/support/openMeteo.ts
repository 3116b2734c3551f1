import { httpStub } from "./httpStub.ts"

/** Answers as Open-Meteo documents it: steady wind of 5 m/s and the given gusts, for its own cell near each point. */
export async function startOpenMeteo(gust = 25) {
  const state = { gust }
  const server = await httpStub(({ path, query }) => {
    if (path !== "/v1/forecast") return { status: 404, body: { error: true, reason: "Not Found" } }
    const DAY = 86_400_000
    const today = Date.parse(new Date().toISOString().slice(0, 10))
    const [first, last] = query.has("start_date")
      ? [Date.parse(query.get("start_date") ?? ""), Date.parse(query.get("end_date") ?? "")]
      : [today - Number(query.get("past_days")) * DAY, today + (Number(query.get("forecast_days")) - 1) * DAY]
    const time = Array.from({ length: ((last - first) / DAY + 1) * 24 }, (_, hour) =>
      new Date(first + hour * 3_600_000).toISOString().slice(0, 16),
    )
    const [unit, factor] = query.get("wind_speed_unit") === "ms" ? ["m/s", 1] : ["km/h", 3.6]
    const longitudes = query.get("longitude")?.split(",") ?? []
    const locations = (query.get("latitude")?.split(",") ?? []).map((latitude, index) => ({
      latitude: Number(latitude) + 0.06,
      longitude: Number(longitudes[index]),
      elevation: 200,
      timezone: "GMT",
      utc_offset_seconds: 0,
      hourly_units: { time: "iso8601", wind_speed_10m: unit, wind_gusts_10m: unit, temperature_2m: "°C" },
      hourly: {
        time,
        wind_speed_10m: time.map(() => 5 * factor),
        wind_gusts_10m: time.map(() => state.gust * factor),
        temperature_2m: time.map(() => 10),
      },
    }))
    return { body: locations.length === 1 ? locations[0] : locations }
  })
  return Object.assign(state, server, { [Symbol.dispose]: server.close })
}
