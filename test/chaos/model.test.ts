// The chaos run is only as good as its model, so each of its findings is shown to be possible.
import { expect, it } from "vitest"
import { allClearOf, makeModel, type Model, problemOf, type Sighting } from "./model.ts"
import { SOUTH_RULES, type Weather } from "./operators.ts"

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

function findingsAt(receiver: string, model: Model, sightings: Array<Sighting>) {
  for (const sighting of sightings) model.observe(sighting)
  const { lost, repeats, falseAllClears, unexpected } = model.findings()
  return {
    lost: lost.filter((due) => due.thread.receiver === receiver).length,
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
  const model = makeModel()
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
  const model = makeModel()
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
  const model = makeModel()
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
  const model = makeModel()
  model.expectStorm(network, period, SOUTH_STORM)
  for (const rule of windRules) model.mute(network, rule, { period, weather: SOUTH_STORM })
  expect(findingsAt(south.receiver, model, sightings)).toEqual({ ...NOTHING, ...found })
})

it.each([
  ["the alert after its end", 0, [call(1, [HEAT]), call(2, [WIND, HEAT])], {}],
  ["no alert after its end", 0, [call(1, [HEAT])], { lost: 1 }],
  ["the alert before its end", 60_000, [call(1, [HEAT]), call(2, [WIND, HEAT])], { lost: 1, unexpected: 1 }],
])("a mute before a storm, given %s", (_, endsIn, sightings, found) => {
  const model = makeModel()
  for (const rule of windRules) model.mute(network, rule)
  model.expectStorm(network, period, SOUTH_STORM)
  model.unmute(network, period, SOUTH_STORM, Date.now() + endsIn)
  expect(findingsAt(south.receiver, model, sightings)).toEqual({ ...NOTHING, ...found })
})
