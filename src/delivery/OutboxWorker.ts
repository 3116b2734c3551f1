// Sends what is in the outbox. Every replica runs one worker, and a lease on each delivery keeps them apart.
import { Cause, Clock, Duration, Effect, FiberSet, Latch, Layer, Schedule, Semaphore } from "effect"
import { explain } from "../lib/Explain.ts"
import { type Channel, Channels } from "../services/alerts/Channels.ts"
import { type Attempted, type Claim, Outbox, OutboxWorker } from "../services/alerts/Outbox.ts"
import type { StorageError } from "../services/StorageError.ts"
import { attempt } from "./Attempt.ts"

/** How often to look for retries and for other replicas' deliveries. This replica's own new ones go at once. */
const POLL = "500 millis"
/** A third of the outbox's lease. */
const RENEWAL = "5 seconds"
const DRAIN = "20 seconds"
const PAUSE_AFTER_FAILURE = "1 second"
/** Longer than a round can take while every query runs into its time limit. */
const MAX_SILENCE = Duration.toMillis("1 minute")

const warn = (error: StorageError): Effect.Effect<void> =>
  Effect.logWarning("Cannot work on the outbox", explain(error))

/** Logs a defect instead of dying of it, and says whether there was one. */
const hasDefect = <E>(step: Effect.Effect<void, E>): Effect.Effect<boolean, E> =>
  Effect.catchDefect(Effect.as(step, false), (defect) =>
    Effect.as(Effect.logError("The outbox worker met a defect, and goes on", Cause.die(defect)), true),
  )

const make = Effect.gen(function* () {
  const outbox = yield* Outbox
  const channels = (yield* Channels).all
  const attempts = yield* FiberSet.make()
  const hasWork = yield* Latch.make()
  /** The channels that the next round claims for. Asking for the idle ones each time would slow a busy one down. */
  const toFill = new Set(channels)
  /** Claimed, and not yet settled in the database. */
  const held = new Map<string, Claim>()
  const results: Array<Attempted> = []
  // Renewing and settling take turns: a renewal just after a failure was stored would delay its retry by a whole lease.
  const writing = yield* Semaphore.make(1)
  let lastRound = { at: yield* Clock.currentTimeMillis, hadDefect: false }

  // Results stay here until they are stored, so a short database outage causes no second send.
  const settle = Effect.gen(function* () {
    const batch = [...results]
    if (batch.length === 0) return
    yield* outbox.settle(batch)
    results.splice(0, batch.length)
    for (const { id } of batch) held.delete(id)
  }).pipe(Semaphore.withPermit(writing))

  const start = (channel: Channel, claim: Claim): Effect.Effect<unknown> => {
    held.set(claim.id, claim)
    return attempt(channel, claim).pipe(
      Effect.flatMap((result) => {
        results.push(result)
        toFill.add(channel)
        return hasWork.open
      }),
      // Without a result the lease must run out, so that the delivery is claimed again.
      Effect.onError(() => Effect.sync(() => held.delete(claim.id))),
      FiberSet.run(attempts),
    )
  }

  const fill = Effect.fnUntraced(function* (channel: Channel) {
    const { name, limits } = channel
    const busy = [...held.values()].filter((claim) => claim.channel === name)
    if (busy.length >= limits.total) return
    const free = limits.total - busy.length
    for (const claim of yield* outbox.claim({ channel: name, free, perReceiver: limits.perReceiver, busy }))
      yield* start(channel, claim)
  })

  const round = Effect.gen(function* () {
    yield* hasWork.close
    const steps = [settle, ...[...toFill].map(fill)]
    toFill.clear()
    // A defect in one step must not keep the other channels from sending.
    const defects = yield* Effect.forEach(steps, hasDefect).pipe(
      // If shutdown interrupted a claim, its deliveries would stay unsent until their lease ran out.
      Effect.uninterruptible,
      Effect.catch((error) => Effect.as(warn(error), undefined)),
    )
    lastRound = { at: yield* Clock.currentTimeMillis, hadDefect: defects?.includes(true) ?? false }
    if (defects === undefined || lastRound.hadDefect) yield* Effect.sleep(PAUSE_AFTER_FAILURE)
    yield* hasWork.await
  })

  const poll = Effect.gen(function* () {
    yield* Effect.timeoutOption(outbox.awaitNew, POLL)
    for (const channel of channels) toFill.add(channel)
    yield* hasWork.open
  })

  const renew = Effect.suspend(() => (held.size === 0 ? Effect.void : outbox.renew([...held.values()]))).pipe(
    Effect.catch(warn),
    hasDefect,
  )

  // Shutdown stops these in reverse order: claiming ends, the attempts under way finish, and then renewal ends.
  yield* Effect.forkScoped(Effect.repeat(writing.withPermit(renew), Schedule.spaced(RENEWAL)))
  yield* Effect.addFinalizer(() =>
    FiberSet.awaitEmpty(attempts).pipe(Effect.timeoutOption(DRAIN), Effect.andThen(settle), Effect.catch(warn)),
  )
  yield* Effect.forkScoped(Effect.forever(round))
  yield* Effect.forkScoped(Effect.forever(poll))

  return OutboxWorker.of({
    isRunning: Effect.map(Clock.currentTimeMillis, (now) => !lastRound.hadDefect && now - lastRound.at < MAX_SILENCE),
  })
}).pipe(Effect.withTracerEnabled(false))

export const layer: Layer.Layer<OutboxWorker, never, Outbox | Channels> = Layer.effect(OutboxWorker, make)
