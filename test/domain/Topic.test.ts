import { expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { matches, TopicName, topicOfEvent, underPrefix } from "../../src/domain/events/Topic.ts"

// From MQTT 3.1.1, section 4.7.
it.each([
  ["sport/tennis/player1/#", "sport/tennis/player1", true],
  ["sport/#", "sport", true],
  ["sport/+", "sport", false],
  ["sport/+", "sport/", true],
  ["+/+", "/finance", true],
  ["+", "/finance", false],
  ["#", "$SYS/broker", false],
  ["+/monitor/Clients", "$SYS/monitor/Clients", false],
  ["$SYS/#", "$SYS/broker", true],
  ["$share/group/a/+", "a/b", true],
])("%s on %s is %s", (filter, topic, expected) => expect(matches(filter, topic)).toBe(expected))

it.each([
  [undefined, "dt/a", "dt/a"],
  ["celine", "dt/a", "celine/dt/a"],
  ["celine/dt/", "dt/a", "celine/dt/a"],
  ["celine/dt/", "events/a", "celine/dt/events/a"],
  ["celine/cdt", "dt/a", "celine/cdt/dt/a"],
  ["celine", "$share/g/dt/#", "$share/g/celine/dt/#"],
])("under %s, %s is %s", (prefix, topic, expected) => expect(underPrefix(prefix, topic)).toBe(expected))

it.prop(
  "any entity id is one level, from which it can be read again",
  [Schema.String.check(Schema.isMaxLength(50))],
  ([given]) => {
    const topic = topicOfEvent("dt.alert.raised", given.toWellFormed())
    expect([Schema.is(TopicName)(topic), matches("dt/alert/raised/+", topic)]).toEqual([true, true])
    expect(decodeURIComponent(topic.split("/")[3] ?? "")).toBe(given.toWellFormed())
  },
  { arbitrary: { seed: 1, runs: 300 } },
)
