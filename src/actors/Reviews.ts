// Asks for a network to be judged when something other than a run calls for it. It goes by what the database holds,
// so no request is lost if the replica that took an edit dies.
import { Cause, DateTime, Effect, Layer, Schedule } from "effect"
import { explain } from "../lib/Explain.ts"
import { Networks, type ReviewRequest } from "../services/alerts/Networks.ts"
import { type ReviewState, RunRepo } from "../services/alerts/RunRepo.ts"
import { AlertSettings } from "../services/Settings.ts"
import type { StorageError } from "../services/StorageError.ts"

const INTERVAL = "5 seconds"

/** A rule or setting has changed, a run has failed, or a deadline has passed, such as the end of a mute. */
const isReviewDue = ({ inputs, judgedInputs, reviewAt }: ReviewState, now: DateTime.Utc): boolean =>
  inputs !== judgedInputs || (reviewAt !== null && DateTime.isGreaterThanOrEqualTo(now, reviewAt))

const requestReviews = Effect.fnUntraced(function* (
  requestFor: (state: ReviewState, now: DateTime.Utc) => Omit<ReviewRequest, "networkId"> | undefined,
): Effect.fn.Return<void, StorageError, Networks | RunRepo> {
  const [networks, now] = [yield* Networks, yield* DateTime.now]
  const states = yield* Effect.withTracerEnabled(
    RunRepo.use((runs) => runs.reviewStates),
    false,
  )
  const requests = states.flatMap((state) => {
    const request = requestFor(state, now)
    return request === undefined ? [] : [{ ...request, networkId: state.networkId }]
  })
  // One network's full mailbox must not keep the others from their reviews.
  const results = yield* Effect.forEach(
    requests,
    (request) => networks.review(request).pipe(Effect.withSpan("Reviews.request", { root: true }), Effect.result),
    { concurrency: 4 },
  )
  yield* Effect.forEach(results, Effect.fromResult, { discard: true })
})

/** Requests the reviews that are due. Replicas that do so at the same time give theirs the same key. */
export const requestDueReviews: Effect.Effect<void, StorageError, Networks | RunRepo> = requestReviews((state, now) =>
  isReviewDue(state, now) ? { key: `${state.revision} ${state.inputs}`, revision: state.revision } : undefined,
)

const succeeds = <R>(step: Effect.Effect<void, StorageError, R>): Effect.Effect<boolean, never, R> =>
  Effect.as(step, true).pipe(
    Effect.catch((error) => Effect.as(Effect.logWarning("Cannot ask for reviews yet", explain(error)), false)),
    Effect.catchDefect((defect) => Effect.as(Effect.logError("Asking for reviews failed", Cause.die(defect)), false)),
  )

const run = Effect.gen(function* () {
  // The settings may have changed since the last start, and the database may have come from a backup.
  const start = { key: `start ${crypto.randomUUID()}`, revision: null }
  yield* Effect.repeat(succeeds(requestReviews(() => start)), { schedule: Schedule.spaced(INTERVAL), until: Boolean })
  yield* Effect.schedule(succeeds(requestDueReviews), Schedule.spaced(INTERVAL))
})

export const layer: Layer.Layer<never, never, AlertSettings | Networks | RunRepo> = Layer.effectDiscard(
  AlertSettings.use(({ enabled }) => (enabled ? Effect.forkScoped(run) : Effect.void)),
)
