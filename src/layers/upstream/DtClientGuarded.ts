import { Duration, Effect, Exit, Layer, Option, Semaphore } from "effect"
import { CircuitBreaker } from "effect/persistence"
import { DtClient, DtError } from "../../services/twin/DtClient.ts"

const FAILURES_TO_OPEN = 5
const OPEN_FOR = "5 seconds"
/** How many calls may queue for each slot, and for how long. */
const QUEUE_FACTOR = 16
const QUEUE_TIMEOUT = "5 seconds"

const tripsOn =
  (isFailure: (error: DtError) => boolean): CircuitBreaker.Classifier<unknown, DtError> =>
  (exit) => {
    const error = Option.getOrUndefined(Exit.findErrorOption(exit))
    if (error?.reason._tag === "Overloaded") return CircuitBreaker.ignored
    return error !== undefined && isFailure(error) ? CircuitBreaker.failure() : CircuitBreaker.success
  }

const isSilence = ({ reason }: DtError): boolean => reason._tag === "Unreachable" || reason._tag === "TimedOut"

const make = Effect.fnUntraced(function* (maxConcurrency: number) {
  const twin = yield* DtClient
  const breaker = yield* CircuitBreaker.make({
    tripPolicy: CircuitBreaker.consecutive(FAILURES_TO_OPEN),
    openDuration: OPEN_FOR,
  })
  const slots = yield* Semaphore.make(maxConcurrency)
  let admitted = 0

  const guard = <A>(networkId: string, source: string, call: Effect.Effect<A, DtError>): Effect.Effect<A, DtError> => {
    const overloaded = (retryAfterSeconds: number): DtError =>
      new DtError({ source, reason: { _tag: "Overloaded", retryAfterSeconds } })

    const limited = Effect.acquireUseRelease(
      Effect.sync(() => ++admitted),
      (place) =>
        place > maxConcurrency * (1 + QUEUE_FACTOR)
          ? Effect.fail(overloaded(1))
          : Effect.scoped(
              Effect.acquireRelease(slots.take(1), () => slots.release(1), { interruptible: true }).pipe(
                Effect.timeoutOrElse({ duration: QUEUE_TIMEOUT, orElse: () => overloaded(1) }),
                Effect.andThen(call),
              ),
            ),
      () => Effect.sync(() => admitted--),
    )

    const through =
      (key: string, isFailure: (error: DtError) => boolean) =>
      (inner: Effect.Effect<A, DtError>): Effect.Effect<A, DtError> =>
        breaker
          .execute(inner, { key, classify: tripsOn(isFailure) })
          .pipe(
            Effect.catchTag("CircuitBreakerError", ({ reason }) =>
              overloaded(
                reason._tag === "CircuitOpen" ? Math.max(1, Math.ceil(Duration.toSeconds(reason.retryAfter))) : 1,
              ),
            ),
          )

    // Timeouts and connection failures open one circuit for the whole twin. An error status may affect only one route
    // or network, so each pair of those has its own circuit.
    return limited.pipe(
      through("twin", isSilence),
      through(`${networkId}/${source}`, (error) => error.isOutage),
    )
  }

  return DtClient.of({
    view: (networkId, view, filters) => guard(networkId, view, twin.view(networkId, view, filters)),
    values: (networkId, fetcher, payload) => {
      const call = twin.values(networkId, fetcher, payload)
      // An older twin answers empty `dates` with 500. Such calls get their own circuit, so that they block no valid
      // ones.
      const lacksDates = typeof payload.dates === "object" && payload.dates.length === 0
      return guard(networkId, lacksDates ? `${fetcher}/undated` : fetcher, call)
    },
  })
})

/** Puts a circuit breaker and a concurrency limit before the `DtClient` that it is given. */
export const layer = (maxConcurrency: number): Layer.Layer<DtClient, never, DtClient> =>
  Layer.effect(DtClient, make(maxConcurrency)).pipe(Layer.provide(CircuitBreaker.layerStoreMemory()))
