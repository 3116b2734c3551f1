import { Effect, FiberSet, Latch, Layer, Schedule, Semaphore } from "effect"
import { explain } from "../domain/Explain.ts"
import { type Attempted, type Capacity, type Claim, Outbox } from "../services/alerts/Outbox.ts"
import type { StorageError } from "../services/StorageError.ts"
import { attempt, type Senders } from "./Attempt.ts"

/** Each channel has slots of its own and each webhook a few of them, so a receiver that hangs starves no other. */
const CHANNELS: ReadonlyArray<Omit<Capacity, "busy">> = [
  { channel: "nudging", free: 64, perReceiver: undefined },
  { channel: "webhook", free: 256, perReceiver: 4 },
  { channel: "broker", free: 64, perReceiver: undefined },
]

/** For what other replicas leave, and for retries. This replica's own new deliveries go at once. */
const POLL = "500 millis"
/** A third of the outbox's lease. */
const RENEWAL = "5 seconds"
const DRAIN = "20 seconds"

const warn = (error: StorageError): Effect.Effect<void> =>
  Effect.logWarning("Cannot work on the outbox", explain(error))

const run = Effect.gen(function* () {
  const outbox = yield* Outbox
  const attempts = yield* FiberSet.make()
  const hasResults = yield* Latch.make()
  /** Claimed, and not yet settled in the database. */
  const held = new Map<string, Claim>()
  const results: Array<Attempted> = []
  // A renewal that landed just after a failure was settled would put the retry off by a whole lease.
  const writing = yield* Semaphore.make(1)

  // Results stay here until they are stored, so a short database outage causes no second send.
  const settle = Effect.gen(function* () {
    const batch = [...results]
    if (batch.length === 0) return
    yield* outbox.settle(batch)
    results.splice(0, batch.length)
    for (const { id } of batch) held.delete(id)
  }).pipe(Semaphore.withPermit(writing))

  const start = (claim: Claim): Effect.Effect<unknown, never, Senders> => {
    held.set(claim.id, claim)
    return attempt(claim).pipe(
      Effect.flatMap((result) => {
        results.push(result)
        return hasResults.open
      }),
      FiberSet.run(attempts),
    )
  }

  const fill = Effect.fnUntraced(function* (limits: Omit<Capacity, "busy">) {
    const busy = [...held.values()].filter((claim) => claim.channel === limits.channel)
    if (busy.length < limits.free)
      yield* Effect.forEach(yield* outbox.claim({ ...limits, free: limits.free - busy.length, busy }), start, {
        discard: true,
      })
  })

  const round = Effect.gen(function* () {
    yield* hasResults.close
    yield* settle
    yield* Effect.forEach(CHANNELS, fill, { discard: true })
  }).pipe(
    // A stop waits for the round, or a delivery could be claimed and then sit out its lease unsent.
    Effect.uninterruptible,
    Effect.catch((error) => Effect.andThen(warn(error), Effect.sleep("1 second"))),
    Effect.andThen(Effect.timeoutOption(Effect.race(hasResults.await, outbox.awaitNew), POLL)),
  )

  const renew = Effect.suspend(() =>
    held.size === 0 ? Effect.void : Effect.catch(outbox.renew([...held.values()]), warn),
  )

  // These end in reverse: no more claims, then the attempts under way finish while their leases are still renewed.
  yield* Effect.forkScoped(Effect.repeat(writing.withPermit(renew), Schedule.spaced(RENEWAL)))
  yield* Effect.addFinalizer(() =>
    FiberSet.awaitEmpty(attempts).pipe(Effect.timeoutOption(DRAIN), Effect.andThen(settle), Effect.catch(warn)),
  )
  yield* Effect.forkScoped(Effect.forever(round))
}).pipe(Effect.withTracerEnabled(false))

/** Sends what is in the outbox, for as long as the layer lives. */
export const layer: Layer.Layer<never, never, Outbox | Senders> = Layer.effectDiscard(run)
