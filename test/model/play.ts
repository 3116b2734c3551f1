// Plays a timeline to the service and the oracle, and tells what happened.
import { Effect } from "effect"
import { startService } from "./driver.ts"
import type { Attempt } from "./observed.ts"
import { Oracle } from "./oracle/oracle.ts"
import { describe, describeStep } from "./timeline.ts"
import { type Timeline, World } from "./world.ts"

function describeAttempt({ message, answer }: Attempt) {
  const { id, channel, to, network, reason, rules, facts = [], problems } = message
  const details = [...facts, ...problems].map((each) => describe(Object.values(each))).join(" ")
  return `    -> ${id.slice(0, 4)} ${channel} ${to} (${answer}): ${network} ${reason} for ${rules.join(", ")} ${details}`
}

/** Stops after the first step in which a promise is broken, since later faults may only follow from that one. */
export const play = Effect.fnUntraced(function* (timeline: Timeline) {
  const transcript = [`${timeline.generation} twin, never rated: ${describe(timeline.neverRated)}`]
  const faults = new Set<string>()
  const outcomes: Array<string> = []
  const world = new World(timeline)
  const oracle = new Oracle(world, {
    count: (outcome) => outcomes.push(outcome),
    fault(kind, detail) {
      faults.add(kind)
      transcript.push(`    !! ${kind}: ${describe(detail)}`)
    },
  })
  const service = yield* startService(world)

  for (const step of timeline.steps) {
    transcript.push(describeStep(step))
    world.apply(step)
    oracle.happened(step.event)
    const byHand = yield* service.apply(step.event)
    const retries = yield* service.emptyOutbox
    transcript.push(...retries.map(describeAttempt))
    oracle.retried(retries, byHand)
    yield* service.judge((judgement) => {
      transcript.push(
        `    ${judgement.network}: ${judgement.run ?? "review"}`,
        ...judgement.attempts.map(describeAttempt),
      )
      oracle.judged(judgement)
    })
    oracle.rested()
    if (faults.size > 0) break
  }
  oracle.checkStatuses(yield* service.histories)
  return { faults: [...faults], outcomes, transcript: transcript.join("\n") }
}, Effect.scoped)

/** The transcript of the timeline without the steps that the fault does not need. */
export const shorten = Effect.fnUntraced(function* (timeline: Timeline, fault: string) {
  let { steps } = timeline
  for (const step of timeline.steps.toReversed()) {
    const fewer = steps.filter((each) => each !== step)
    if ((yield* play({ ...timeline, steps: fewer })).faults.includes(fault)) steps = fewer
  }
  return (yield* play({ ...timeline, steps })).transcript
})
