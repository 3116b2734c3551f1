import { type Channel, type Model, nameOf, type Thread } from "./model.ts"
import type { Stage } from "./stage.ts"

/** 1 is left for a run that could not be carried out. */
const STATUS = { passed: 0, otherFailure: 2, lostAlerts: 3 }
const EXAMPLES = 10

export const totalOf = (counts: ReadonlyMap<string, number>) =>
  [...counts.values()].reduce((sum, count) => sum + count, 0)

export const summaryOf = ({ repeats, falseAllClears, unexpected }: ReturnType<Model["findings"]>) =>
  `${repeats.length} repeated with a new id, ${falseAllClears.length} falsely cleared, ${unexpected.length} unexpected`

export function printCounts(title: string, counts: ReadonlyMap<string, number>) {
  console.log(`\n${title}: ${totalOf(counts)}`)
  for (const [name, count] of [...counts].toSorted(([a], [b]) => a.localeCompare(b)))
    console.log(`${String(count).padStart(6)}  ${name}`)
}

/** Prints what the model found, and returns the exit status. */
export function printVerdict({ model, mailer, replicas }: Stage, otherFailures: ReadonlyArray<string>) {
  const channels: ReadonlyArray<Channel> = [mailer, "webhook", "slack"]
  const findings = model.findings()
  const { dues, counts, lost, repeats, falseAllClears, unexpected } = findings
  const row = (title: string, cell: (channel: Channel) => string | number) =>
    console.log(title.padEnd(28) + channels.map((channel) => String(cell(channel)).padStart(9)).join(""))
  const among = (threads: ReadonlyArray<Thread>) => (channel: Channel) =>
    threads.filter((thread) => thread.channel === channel).length

  console.log()
  row("", (channel) => channel)
  row("Messages due", among(dues.map((due) => due.thread)))
  row("Deliveries taken", (channel) => counts[channel].taken)
  row("Attempts refused or hung", (channel) => counts[channel].refused)
  row("Repeats with the same id", (channel) => counts[channel].takenAgain)
  row("Repeats with a new id", among(repeats))
  row("False all clears", among(falseAllClears))
  row("Unexpected messages", among(unexpected))
  row("Lost messages", among(lost.map((due) => due.thread)))

  const waits = dues.flatMap(({ since, arrivedAt }) => (arrivedAt ? [arrivedAt - since] : [])).toSorted((a, b) => a - b)
  const waitAt = (share: number) => `${((waits[Math.floor(share * (waits.length - 1))] ?? NaN) / 1000).toFixed(1)} s`
  console.log(`\nFrom run to receiver: median ${waitAt(0.5)}, 99th percentile ${waitAt(0.99)}, longest ${waitAt(1)}`)
  console.log(
    `Starts that failed and were repeated: ${replicas.reduce((sum, each) => sum + each.tally.failedStarts, 0)}`,
  )

  const failures = [
    lost.map((due) => `lost: ${nameOf(due.thread)}: ${due.news.join(", ")}`),
    repeats.map((alert) => `repeated as ${alert.id}: ${nameOf(alert)}: ${alert.facts.join(", ")}`),
    falseAllClears.map((clear) => `falsely cleared: ${nameOf(clear)}: ${clear.body}`),
    unexpected.map((alert) => `unexpected: ${nameOf(alert)}: ${alert.body}`),
    replicas.flatMap((replica) => replica.incidents),
    otherFailures,
  ].flatMap((lines) => lines.slice(0, EXAMPLES))
  for (const line of failures) console.log(line)

  console.log(failures.length === 0 ? "PASSED" : `FAILED: ${lost.length} lost, ${summaryOf(findings)}`)
  return lost.length > 0 ? STATUS.lostAlerts : failures.length > 0 ? STATUS.otherFailure : STATUS.passed
}
