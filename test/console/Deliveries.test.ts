import { expect, it } from "vitest"
import { type Delivery, describeDelivery, isUnderWay, withoutStandIn } from "../../src/console/model/Deliveries.ts"
import { missingHalfOf } from "../../src/console/model/EditedRule.ts"
import { timeName } from "../../src/console/model/Words.ts"

const NOW = Date.parse("2030-01-05T09:00:00Z")
const [EARLIER, LATER] = ["2030-01-05T08:59:00.000000Z", "2030-01-05T09:30:00.000000Z"]

const delivery = (fields: Partial<Delivery>): Delivery => ({
  id: "d",
  channel: "mail",
  recipient: "a@example.org",
  held_until: null,
  status: "delivered",
  attempts: 1,
  last_error: null,
  ...fields,
})

it.each<[Partial<Delivery>, string]>([
  [{ attempts: 2, last_error: "busy" }, "E-mail delivered · to a@example.org · 2 attempts"],
  [{ status: "failed", last_error: "a@example.org: 550 no user" }, "E-mail failed · to a@example.org · 550 no user"],
  [{ channel: "slack", recipient: "Crew" }, "Slack delivered · to Crew"],
  [{ channel: "teams", recipient: "Crew" }, "Microsoft Teams accepted · to Crew"],
  [{ channel: "pagerduty", recipient: "Crew" }, "PagerDuty accepted · to Crew"],
  [
    { channel: "teams", recipient: "Crew", status: "failed", last_error: "404" },
    "Microsoft Teams failed · to Crew · 404",
  ],
  [{ channel: "pigeon", recipient: null }, "pigeon delivered"],
  [
    { status: "pending", attempts: 0, held_until: LATER },
    `E-mail held · goes to a@example.org at ${timeName(LATER)} unless acknowledged`,
  ],
  [
    { status: "suppressed", attempts: 0, held_until: LATER, last_error: "the alert was cleared" },
    "Not escalated · to a@example.org · the alert was cleared",
  ],
  [{ held_until: EARLIER }, "E-mail delivered · escalated to a@example.org"],
])("words the delivery %j", (fields, words) => {
  const { state, remarks } = describeDelivery(delivery(fields), NOW)
  expect([state, ...remarks].join(" · ")).toBe(words)
})

it("does not count an escalation as under way until it is due", () => {
  const waiting = (held_until: string | null) =>
    isUnderWay(delivery({ status: "pending", attempts: 0, held_until }), NOW)
  expect([null, EARLIER, LATER].map(waiting)).toEqual([true, true, false])
  expect(isUnderWay(delivery({}), NOW)).toBe(false)
})

it("hides the stand-in beside a mail, but not in a notice that has none", () => {
  const shown = (...channels: Array<string>) =>
    withoutStandIn(channels.map((channel) => delivery({ channel }))).map(({ channel }) => channel)
  expect(shown("mail", "nudging", "webhook")).toEqual(["mail", "webhook"])
  expect(shown("nudging", "webhook")).toEqual(["nudging", "webhook"])
})

it("names the missing half of an escalation", () => {
  const missing = (escalate_after_minutes: number | null, escalate_to: string | null) =>
    missingHalfOf({ escalate_after_minutes, escalate_to })?.field
  expect([missing(null, " "), missing(5, "a@example.org"), missing(5, " "), missing(null, "a@example.org")]).toEqual([
    undefined,
    undefined,
    "escalate_to",
    "escalate_after_minutes",
  ])
})
