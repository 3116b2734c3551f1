// The chaos run is only as good as its model, so each of its findings is shown to be possible.
import { expect, it } from "vitest"
import { makeModel, type Sighting } from "./model.ts"

const thread = { channel: "webhook", receiver: "north-duty", network: "north", period: "1990-01-21" } as const
const BOTH = ["wind WARNING", "heat WARNING"]

const alert = (id: string, facts: Array<string>, more: Partial<Sighting> = {}): Sighting => ({
  ...thread,
  id,
  facts,
  body: facts.join(),
  edition: 1,
  isComplete: true,
  isTaken: true,
  ...more,
})

const first = alert("a", BOTH)
const escalation = alert("b", ["wind ALERT", "heat WARNING"], { edition: 2 })

it.each([
  ["both alerts, out of order and resent", [escalation, first, first], {}],
  ["an alert that an outage split", [alert("c", ["wind WARNING"]), first, escalation], {}],
  ["no escalation", [first], { lost: 1 }],
  ["an escalation in place of the first alert", [escalation], { lost: 1 }],
  ["an alert that was only ever refused", [{ ...first, isTaken: false }, escalation], { lost: 1 }],
  ["a resend under a new id", [{ ...first, isTaken: false }, alert("c", BOTH), escalation], { repeats: 1 }],
  ["old news in a later edition", [first, escalation, alert("c", ["heat WARNING"], { edition: 2 })], { repeats: 1 }],
  ["a level that was never forecast", [first, escalation, alert("c", ["heat ALERT"])], { unexpected: 1 }],
  ["a period without a run", [first, escalation, alert("c", BOTH, { period: "1990-01-11" })], { unexpected: 1 }],
  ["one id for two alerts", [first, { ...escalation, id: "a" }], { lost: 1, unexpected: 1 }],
])("the model, given %s", (_, sightings, found) => {
  const model = makeModel()
  model.expect(thread.network, thread.period, { wind: "WARNING", heat: "WARNING" })
  model.expect(thread.network, thread.period, { wind: "ALERT", heat: "WARNING" })
  for (const sighting of sightings) model.observe(sighting)

  const { lost, repeats, unexpected } = model.findings()
  expect({
    lost: lost.filter((due) => due.thread.channel === "webhook" && due.thread.receiver === thread.receiver).length,
    repeats: repeats.length,
    unexpected: unexpected.length,
  }).toEqual({ lost: 0, repeats: 0, unexpected: 0, ...found })
})
