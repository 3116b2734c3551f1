// Reads the facts from a mail or a chat message, as a person would. It goes by docs/messages.md.
import { allClearOf, DRILL, factsOf, problemOf, topicOf, unansweredOf } from "./model.ts"
import { addDays, RULES, STORM_DAY } from "./operators.ts"

/** Who is reading: an owner, or the name of a mailbox. */
interface Reader {
  readonly network: string
  readonly name: string
}

const NO_RATINGS = "The twin has no ratings for the day of the run."
const UNANSWERED = "Not acknowledged – "

const DAY = new Intl.DateTimeFormat("en-GB", { weekday: "long", day: "numeric", month: "long", timeZone: "UTC" })

/** Another day than the storm's is put so that it cannot be true. */
const onDay = (day: string, period: string) =>
  day === DAY.format(new Date(addDays(period, STORM_DAY))) ? "" : ` on ${day}`

const unitIn = (place: string, { network }: Reader) => (place === `network ${network}` ? null : place)

/** The level in each scope that one day's paragraph tells of. */
function levelsIn(paragraph: string, level: string, reader: Reader) {
  const counted = [...paragraph.matchAll(/\d+ line segments? at (\w+) in ([^.\n]+)\./g)]
  if (counted.length > 0)
    return counted.map(([, own = "", place = ""]) => ({ unit: unitIn(place, reader), level: own }))
  // Kilometres are listed by unit for someone who watches the whole network, too.
  if (RULES.some(({ owner, unit }) => owner === reader.name && unit === null)) return [{ unit: null, level }]
  return (/^By unit: (.+)$/m.exec(paragraph)?.[1] ?? "").split("; ").map((item) => {
    const [, unit = "no unit", worst = level] = /^(.+): [\d.]+ km at (\w+)/.exec(item) ?? []
    return { unit, level: worst }
  })
}

const alertsIn = (text: string, period: string, reader: Reader) =>
  factsOf(
    text.split("\n\n").flatMap((paragraph) => {
      const [, day, hazard = "", worst = ""] = /^(.+): (\w+) (WARNING|ALERT)\n/.exec(paragraph) ?? []
      if (day === undefined) return []
      return levelsIn(paragraph, worst, reader).map(({ unit, level }) => ({
        topic: topicOf({ hazard, unit }) + onDay(day, period),
        level,
      }))
    }),
  )

const allClearsIn = (text: string, period: string) =>
  (/^The forecast is now below the alert's threshold for: (.+)\.$/m.exec(text)?.[1]?.split("; ") ?? []).map((item) => {
    const [, hazard = item, day = "", unit = null] = /^(\w+) on (.+?)(?: in (.+))?$/.exec(item) ?? []
    return allClearOf(topicOf({ hazard, unit }) + onDay(day, period))
  })

const problemsIn = (text: string, type: string, reader: Reader) =>
  [...text.matchAll(/^(?:(\w+) in (.+): )?(The .+)$/gm)].map(([, hazard = "", place = "", sentence = ""]) =>
    problemOf(type, sentence === NO_RATINGS ? "no_ratings" : sentence, {
      hazard: hazard.toLowerCase(),
      unit: unitIn(place, reader),
    }),
  )

function factsIn(text: string, date: string, reader: Reader) {
  if (text.startsWith("All clear for ")) return { period: date, facts: allClearsIn(text, date) }
  if (text.startsWith("Risk unknown ")) return { period: date, facts: problemsIn(text, "grid.no_forecast", reader) }
  if (text.startsWith("Forecast restored "))
    return { period: date, facts: problemsIn(text, "grid.forecast_restored", reader) }
  const period = addDays(date, -STORM_DAY)
  const facts = alertsIn(text, period, reader)
  return { period, facts: text.startsWith(UNANSWERED) ? facts.map(unansweredOf) : facts }
}

/** The first link opens an alert's day, and any other message's period. What cannot be read has no facts. */
export function readWords(text: string, reader: Reader) {
  const date = /^Open the map: \S+\?date=(\d{4}-\d\d-\d\d)$/m.exec(text)?.[1]
  const token = /^Acknowledge: \S+\?token=([^&\s]+)/m.exec(text)?.[1]
  if (date === undefined || token === undefined) return { token: "none", period: "unknown", facts: [] }
  return { token, ...(text.startsWith("DRILL") ? { period: date, facts: [DRILL] } : factsIn(text, date, reader)) }
}

/** Slack's markup as the plain text of a mail. */
export const withoutMarkup = (text: string) =>
  text
    .replace(/^\*(.+)\*$/gm, "$1")
    .replace(/^<(\S+)\|(.+)>$/gm, "$2: $1")
    .replaceAll(":\n• ", ": ")
    .replaceAll("\n• ", "; ")
    .replaceAll("&amp;", "&")
