import { Schema } from "effect"
import { text } from "../Text.ts"

// A broker drops the connection of a client that sends it a control character.
const Topic = text(1024).check(
  Schema.isPattern(/^\P{Cc}+$/u, { message: "must not be empty or hold control characters" }),
)

export const TopicName = Topic.check(Schema.isPattern(/^[^#+]*$/, { message: "must not hold the wildcards + or #" }))

const hasWholeWildcards = (filter: string): boolean =>
  filter
    .split("/")
    .every(
      (level, index, levels) => !/[#+]/.test(level) || level === "+" || (level === "#" && index === levels.length - 1),
    )

export const TopicFilter = Topic.check(
  Schema.makeFilter(hasWholeWildcards, { message: "+ must be a whole level, and # the whole last one" }),
)

export const Qos = Schema.Literals([0, 1, 2])
export type Qos = typeof Qos.Type

/** MQTT 3.1.1, section 4.7. A shared subscription matches as the filter within it does. */
export const matches = (filter: string, topic: string): boolean => {
  const [wanted, levels] = [filter.replace(/^\$share\/[^/]+\//, "").split("/"), topic.split("/")]
  if (topic.startsWith("$") && (wanted[0] === "+" || wanted[0] === "#")) return false
  const isOpenEnded = wanted.at(-1) === "#"
  const fixed = isOpenEnded ? wanted.slice(0, -1) : wanted
  return (
    (isOpenEnded ? levels.length >= fixed.length : levels.length === fixed.length) &&
    fixed.every((level, index) => level === "+" || level === levels[index])
  )
}

/** Prefixes a topic. Event topics begin with `dt/` and the usual prefix is `celine/dt/`, so `dt/` is not doubled. */
export const underPrefix = (prefix: string | undefined, topic: string): string => {
  const root = (prefix ?? "").replace(/\/+$/, "")
  if (root === "") return topic
  const [, share = "", own = topic] = /^(\$share\/[^/]+\/)(.*)$/.exec(topic) ?? []
  return `${share}${root}/${/(^|\/)dt$/.test(root) ? own.replace(/^dt\//, "") : own}`
}

/** `dt/{module}/{event-type}/{entity-id}` for the type `dt.{module}.{event-type}`. The id is always one level. */
export const topicOfEvent = (type: string, entityId: string): string =>
  `${type.replaceAll(".", "/")}/${entityId.replace(/[%/#+\p{Cc}]/gu, (character) => encodeURIComponent(character))}`
