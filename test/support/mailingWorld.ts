import type { SMTPServerOptions } from "smtp-server"
import type { Variables } from "./command.ts"
import { type ReceivedMail, startMailServer } from "./mailServer.ts"
import { PERIOD, risk } from "./neighbours.ts"
import { startWorld } from "./world.ts"

/** The twin's rows for 2 km of the line "Pass feeder 7" at that level, beside a calm line to its east. */
export const stormAt = (level: "WARNING" | "ALERT") => ({
  risks: [risk("wind", level, PERIOD, { operational_unit: "U1", metrics: { wind_gusts_max: 30 } })],
  risk_km: [
    risk("wind", level, PERIOD, {
      line_name: "Pass feeder 7",
      operational_unit: "U1",
      [`km_${level.toLowerCase()}`]: 2,
    }),
  ],
  shapes: [11, 11.01].map((longitude, index) => ({
    segment_id: `s${index + 1}`,
    asset_key: index === 0 ? "Pass feeder 7" : "Calm feeder",
    operational_unit: "U1",
    length_m: 2000,
    feature_geojson: {
      type: "LineString",
      coordinates: [
        [longitude, 46],
        [longitude, 46.018],
      ],
    },
  })),
})

/** A service that sends its own mail to a real server. */
export async function mailingWorld(
  options: SMTPServerOptions = {},
  variablesFor: (port: number) => Variables = () => ({}),
) {
  const [world, smtp] = await Promise.all([startWorld(), startMailServer(options)])
  const settings = { ...smtp.variables, PUBLIC_APP_URL: "https://grid.example.org", ...variablesFor(smtp.port) }
  const app = await world.serveInProcess(settings)
  return {
    ...world,
    smtp,
    app,
    settings,
    forecast(level: "WARNING" | "ALERT" | "NORMAL", run: object = {}) {
      world.twin.rows.north = level === "NORMAL" ? {} : stormAt(level)
      return world.judgeRun(run)
    },
    async [Symbol.asyncDispose]() {
      await world[Symbol.asyncDispose]()
      await smtp[Symbol.asyncDispose]()
    },
  }
}

/** The path and query of a mail's acknowledgement link. */
export const linkIn = (mail: ReceivedMail | undefined) =>
  /\/api\/acknowledge\S+/.exec(mail?.text ?? "")?.[0] ?? "no link"
