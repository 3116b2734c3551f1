import { Deferred, Effect, Layer, Queue, Stream } from "effect"
import { RunFeed, type RunNews } from "../../services/RunFeed.ts"

const BACKLOG = 16

const make = Effect.gen(function* () {
  const readers = new Map<Queue.Queue<RunNews>, string>()
  const closed = yield* Deferred.make<void>()

  return RunFeed.of({
    announce: (news) =>
      Effect.sync(() => {
        for (const [queue, networkId] of readers)
          if ((news.networkId ?? networkId) === networkId) Queue.offerUnsafe(queue, news)
      }),
    follow: Effect.fnUntraced(function* (networkId) {
      const queue = yield* Queue.sliding<RunNews>(BACKLOG)
      yield* Effect.acquireRelease(
        Effect.sync(() => readers.set(queue, networkId)),
        () => Effect.sync(() => readers.delete(queue)),
      )
      return Stream.interruptWhen(Stream.fromQueue(queue), Deferred.await(closed))
    }),
    close: Effect.asVoid(Deferred.succeed(closed, undefined)),
  })
})

export const layer: Layer.Layer<RunFeed> = Layer.effect(RunFeed, make)
