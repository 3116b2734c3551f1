// The chaos run is only as good as its model, so each of its findings is shown to be possible.
import { expect, it } from "vitest"
import { readMail } from "./mail.ts"
import { allClearOf, makeModel, type Model, problemOf, type Sighting } from "./model.ts"
import { type Mailer, SOUTH_RULES, type Weather } from "./operators.ts"
import { READERS } from "./receivers.ts"

const [network, period] = ["demo", "1990-01-21"]
const desk = { channel: "nudging", receiver: "crew@example.org,depot@example.org", network, period } as const
const south = { channel: "webhook", receiver: "demo-south", network, period } as const
const [NORTH, WIND, HEAT] = ["wind North WARNING", "wind South ALERT", "heat South ALERT"]
const SOUTH_STORM: Weather = { "wind South": "ALERT", "heat South": "ALERT" }
const NOTHING = { lost: 0, repeats: 0, falseAllClears: 0, unexpected: 0 }

const mail = (id: string, facts: Array<string>, more: Partial<Sighting> = {}): Sighting => ({
  ...desk,
  id,
  facts,
  body: facts.join(),
  raisedAt: undefined,
  isTaken: true,
  ...more,
})
const call = (raisedAt: number, facts: Array<string>) => mail(String(raisedAt), facts, { ...south, raisedAt })

/** An owner's webhook and Slack room have one name, so what is lost counts for Slack only if `channel` says so. */
function findingsAt(receiver: string, model: Model, sightings: Array<Sighting>, channel?: "slack") {
  for (const sighting of sightings) model.observe(sighting)
  const { lost, repeats, falseAllClears, unexpected } = model.findings()
  return {
    lost: lost.filter(
      ({ thread }) => thread.receiver === receiver && (thread.channel === "slack") === (channel === "slack"),
    ).length,
    repeats: repeats.length,
    falseAllClears: falseAllClears.length,
    unexpected: unexpected.length,
  }
}

const first = mail("a", [NORTH])
const spread = mail("b", ["wind North ALERT", WIND])

it.each([
  ["both alerts, out of order and resent", [spread, first, first], {}],
  ["an alert that an outage split", [first, spread, mail("c", [WIND])], {}],
  ["no word of the second unit", [first, mail("b", ["wind North ALERT"])], { lost: 1 }],
  ["an escalation in place of the first alert", [spread], { lost: 1 }],
  ["an alert that was only ever refused", [{ ...first, isTaken: false }, spread], { lost: 1 }],
  ["a resend under a new id", [{ ...first, isTaken: false }, mail("c", [NORTH]), spread], { repeats: 1 }],
  ["a hazard that was never forecast", [first, spread, mail("c", [HEAT])], { unexpected: 1 }],
  ["a period without a run", [first, spread, mail("c", [NORTH], { period: "1990-01-11" })], { unexpected: 1 }],
  ["one id for two alerts", [first, { ...spread, id: "a" }], { lost: 1, unexpected: 1 }],
])("a storm that spreads, given %s", (_, sightings, found) => {
  const model = makeModel("nudging")
  model.expectStorm(network, period, { "wind North": "WARNING" })
  model.expectStorm(network, period, { "wind North": "ALERT", "wind South": "ALERT" })
  expect(findingsAt(desk.receiver, model, sightings)).toEqual({ ...NOTHING, ...found })
})

const storm = call(1, [WIND, HEAT])
const windOver = call(2, [allClearOf("wind South")])

it.each([
  ["its all clear", [storm, windOver], {}],
  ["no all clear", [storm], { lost: 1 }],
  ["two all clears", [storm, windOver, call(3, [allClearOf("wind South")])], { repeats: 1 }],
  ["an all clear for the other", [storm, windOver, call(3, [allClearOf("heat South")])], { falseAllClears: 1 }],
  ["part of the alert again", [storm, windOver, call(3, [HEAT])], { repeats: 1 }],
])("one hazard that ends, given %s", (_, sightings, found) => {
  const model = makeModel("nudging")
  model.expectStorm(network, period, SOUTH_STORM)
  model.expectCalm(network, period, SOUTH_STORM, { "heat South": "ALERT" })
  expect(findingsAt(south.receiver, model, sightings)).toEqual({ ...NOTHING, ...found })
})

const problems = (type: string) => SOUTH_RULES.map((rule) => problemOf(type, "no_ratings", rule))

it.each([
  ["word of it", [storm, call(2, problems("grid.no_forecast"))], {}],
  ["an all clear", [storm, windOver], { lost: 1, falseAllClears: 1 }],
  ["word that it is over", [storm, call(2, problems("grid.forecast_restored"))], { lost: 1, unexpected: 1 }],
])("an empty answer, given %s", (_, sightings, found) => {
  const model = makeModel("nudging")
  model.expectStorm(network, period, SOUTH_STORM)
  model.expectProblem(network, period, "grid.no_forecast")
  expect(findingsAt(south.receiver, model, sightings)).toEqual({ ...NOTHING, ...found })
})

const windRules = SOUTH_RULES.filter((rule) => rule.hazard === "wind")

it.each([
  ["the alert once more", [storm, call(2, [WIND, HEAT])], {}],
  ["the alert twice more", [storm, call(2, [WIND, HEAT]), call(3, [WIND, HEAT])], { repeats: 1 }],
  ["the other rule's alert again", [storm, call(2, [HEAT])], { repeats: 1 }],
  ["an all clear", [storm, windOver], { falseAllClears: 1 }],
])("a mute during a storm, given %s", (_, sightings, found) => {
  const model = makeModel("nudging")
  model.expectStorm(network, period, SOUTH_STORM)
  for (const rule of windRules) model.mute(network, rule, { period, weather: SOUTH_STORM })
  expect(findingsAt(south.receiver, model, sightings)).toEqual({ ...NOTHING, ...found })
})

it.each([
  ["the alert after its end", 0, [call(1, [HEAT]), call(2, [WIND, HEAT])], {}],
  ["no alert after its end", 0, [call(1, [HEAT])], { lost: 1 }],
  ["the alert before its end", 60_000, [call(1, [HEAT]), call(2, [WIND, HEAT])], { lost: 1, unexpected: 1 }],
])("a mute before a storm, given %s", (_, endsIn, sightings, found) => {
  const model = makeModel("nudging")
  for (const rule of windRules) model.mute(network, rule)
  model.expectStorm(network, period, SOUTH_STORM)
  model.unmute(network, period, SOUTH_STORM, Date.now() + endsIn)
  expect(findingsAt(south.receiver, model, sightings)).toEqual({ ...NOTHING, ...found })
})

// Mail and Slack are read from their words, which are given here as docs/messages.md shows them.
const [STORM_DATE, DAY] = ["1990-01-23", "Tuesday 23 January"]
const CREW = "crew@demo.example.org"

const words = (date: string, ...paragraphs: Array<string>) =>
  [
    ...paragraphs,
    `Open the map: https://grid.example.org/table?date=${date}\nAcknowledge: https://grid.example.org/ack?token=t&lang=en`,
  ].join("\n\n")
const alertWith = (...lines: Array<string>) =>
  words(STORM_DATE, `Wind ALERT on ${DAY}: 12 km in South`, [`${DAY}: wind ALERT`, ...lines].join("\n"))
const allClearFor = (topics: string) =>
  words(period, "All clear for wind in South", `The forecast is now below the alert's threshold for: ${topics}.`)

const BOTH_UNITS = alertWith("By unit: South: 12 km at ALERT; North: 12 km at WARNING")
const SOUTH_ONLY = alertWith("By unit: South: 12 km at ALERT")
const WIND_STORM: Weather = { "wind North": "WARNING", "wind South": "ALERT" }

function letter(
  id: string,
  text: string,
  { to = CREW, second = 0, subject = text.split("\n")[0] ?? "" } = {},
): Sighting {
  const read = readMail(to, { messageId: id, date: new Date(second * 1000), subject, text })
  return { ...read, channel: "mail", isTaken: true }
}
const both = letter("a", BOTH_UNITS)

it.each([
  ["its alert, resent", [both, both], {}],
  ["its alert at an address spelt differently", [letter("a", BOTH_UNITS, { to: "Crew@demo.example.org" })], {}],
  [
    "its alert without kilometres",
    [letter("a", alertWith("1 line segment at ALERT in South. 1 line segment at WARNING in North."))],
    {},
  ],
  ["two alerts in one second", [both, letter("b", SOUTH_ONLY)], {}],
  ["part of the alert a second later", [both, letter("b", SOUTH_ONLY, { second: 1 })], { repeats: 1 }],
  ["a new Message-ID", [both, letter("b", BOTH_UNITS)], { repeats: 1 }],
  ["one Message-ID for two texts", [both, letter("a", SOUTH_ONLY)], { unexpected: 1 }],
  ["one unit only", [letter("a", SOUTH_ONLY)], { lost: 1 }],
  ["the other address only", [letter("a", BOTH_UNITS, { to: "depot@demo.example.org" })], { lost: 1 }],
  [
    "mail to an owner who named others",
    [both, letter("b", SOUTH_ONLY, { to: "south@demo.example.org" })],
    { unexpected: 1 },
  ],
  ["an all clear", [both, letter("b", allClearFor(`wind on ${DAY} in South`))], { falseAllClears: 1 }],
])("a storm that is mailed, given %s", (_, sightings, found) => {
  const model = makeModel("mail")
  model.expectStorm(network, period, WIND_STORM)
  expect(findingsAt(CREW, model, sightings)).toEqual({ ...NOTHING, ...found })
})

it.each([
  ["too high a level", letter("a", BOTH_UNITS.replace("at WARNING", "at ALERT"))],
  [
    "a unit counted at too high a level",
    letter("a", alertWith("1 line segment at ALERT in South.\n1 line segment at ALERT in North.")),
  ],
  ["another day", letter("a", BOTH_UNITS.replaceAll(DAY, "Monday 22 January"))],
  ["no units", letter("a", alertWith("12 km at ALERT."))],
  ["no link to acknowledge it", letter("a", BOTH_UNITS.replace(/^Acknowledge.*/m, ""))],
  ["another subject", letter("a", BOTH_UNITS, { subject: "All clear for wind in South" })],
  ["the mark of a drill", letter("a", `DRILL – ${BOTH_UNITS}`)],
  ["the mark of an escalation", letter("a", `Not acknowledged – ${BOTH_UNITS}`)],
])("a mail with %s is unexpected, and does not stand in for the alert", (_, sighting) => {
  const model = makeModel("mail")
  model.expectStorm(network, period, WIND_STORM)
  expect(findingsAt(CREW, model, [sighting])).toEqual({ ...NOTHING, lost: 1, unexpected: 1 })
})

const DUTY = "duty@demo.example.org"
const toDuty = (id: string, text: string) => letter(id, text, { to: DUTY })
const problem = (headline: string, sentence = "The twin has no ratings for the day of the run.") =>
  words(period, headline, `Wind in network demo: ${sentence}\nHeat in network demo: ${sentence}`)
const UNKNOWN = "Risk unknown in network demo: no usable forecast"

it.each([
  ["word of both", [toDuty("b", problem(UNKNOWN)), toDuty("c", allClearFor(`wind on ${DAY}`))], {}],
  ["neither", [], { lost: 2 }],
  ["another cause", [toDuty("b", problem(UNKNOWN, "The twin does not give the ratings."))], { lost: 2, unexpected: 1 }],
  ["word that it is over", [toDuty("b", problem("Forecast restored in network demo"))], { lost: 2, unexpected: 1 }],
  ["an all clear for one unit", [toDuty("b", allClearFor(`wind on ${DAY} in South`))], { lost: 2, falseAllClears: 1 }],
])("an empty answer and calm, mailed to the owner of a whole network's rules, given %s", (_, sightings, found) => {
  const model = makeModel("mail")
  model.expectStorm(network, period, WIND_STORM)
  model.expectProblem(network, period, "grid.no_forecast")
  model.expectCalm(network, period, WIND_STORM, {})
  expect(findingsAt(DUTY, model, [toDuty("a", BOTH_UNITS), ...sightings])).toEqual({ ...NOTHING, ...found })
})

const CHIEF = "chief@demo.example.org"
const escalation = letter("a", `Not acknowledged – ${SOUTH_ONLY}`, { to: CHIEF })

it.each([
  ["its escalation after a minute", 60_000, [escalation], {}],
  ["no escalation", 60_000, [], { lost: 1 }],
  ["its escalation too soon", 30_000, [escalation], { lost: 1, unexpected: 1 }],
  ["a plain alert in its place", 60_000, [letter("a", SOUTH_ONLY, { to: CHIEF })], { lost: 1, unexpected: 1 }],
])("an alert that nobody acknowledges, given %s", (_, age, sightings, found) => {
  const model = makeModel("mail")
  for (const rule of windRules) model.expectEscalation(network, period, WIND_STORM, rule, Date.now() - age)
  expect(findingsAt(CHIEF, model, sightings)).toEqual({ ...NOTHING, ...found })
})

function request(channel: keyof typeof READERS, json: object): Sighting {
  const body = JSON.stringify(json)
  const rules = new Map(windRules.map((rule) => ["wind-rule", rule]))
  const read = READERS[channel]({ url: "/demo-south", headers: { "webhook-id": "a" } }, body, rules)
  return { ...read, channel, body, isTaken: true }
}

const post = (token: string, { unit = "South", mark = "" } = {}) =>
  request("slack", {
    text: [
      `*${mark}Wind ALERT on ${DAY}: 12 km in ${unit}*\n`,
      `*${DAY}: wind ALERT*\n12 km at ALERT.\nBy unit:\n• ${unit}: 12 km at ALERT\nWorst lines:\n• A line (12 km at ALERT)\n`,
      `<https://grid.example.org/table?date=${STORM_DATE}|Open the map>`,
      `<https://grid.example.org/ack?token=${token}&amp;lang=en|Acknowledge>`,
    ].join("\n"),
  })

it.each([
  ["its alert, resent", [post("a"), post("a")], {}],
  ["no alert, although the webhook got one", [], { lost: 1 }],
  ["a resend with a new link", [post("a"), post("b")], { repeats: 1 }],
  ["another owner's alert", [post("a", { unit: "North" })], { lost: 1, unexpected: 1 }],
  ["a drill", [post("a", { mark: "DRILL – " })], { lost: 1, unexpected: 1 }],
  ["a body without text", [request("slack", {})], { lost: 1, unexpected: 1 }],
])("a storm in Slack, given %s", (_, sightings, found) => {
  const model = makeModel("nudging")
  model.expectStorm(network, period, WIND_STORM)
  const findings = findingsAt(south.receiver, model, [call(1, [WIND]), ...sightings], "slack")
  expect(findings).toEqual({ ...NOTHING, ...found })
})

const nudge = (more: object) =>
  request("nudging", {
    community_id: "a",
    facts: {
      network_id: network,
      period,
      rule_ids: ["wind-rule"],
      risk_types: ["wind"],
      email_recipients: desk.receiver.split(","),
      ...more,
    },
  })
const hook = (more: object) =>
  request("webhook", {
    type: "grid.alert",
    timestamp: period,
    data: {
      network_id: network,
      period,
      facts: [{ risk_type: "wind", operational_unit: "South", date: STORM_DATE, level: "ALERT" }],
      ...more,
    },
  })

it.each([
  ["a nudging event", 0, "nudging", nudge({})],
  ["a nudging event for a drill", 1, "nudging", nudge({ drill: true })],
  ["a nudging event beside our own mail", 1, "mail", nudge({})],
  ["a webhook call", 0, "nudging", hook({})],
  ["a webhook call for a drill", 1, "nudging", hook({ drill: true })],
] satisfies Array<[string, number, Mailer, Sighting]>)("%s makes %i unexpected", (_, count, mailer, sighting) => {
  const model = makeModel(mailer)
  model.expectStorm(network, period, WIND_STORM)
  model.observe(sighting)
  expect(model.findings().unexpected).toHaveLength(count)
})
