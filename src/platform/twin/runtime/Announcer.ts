import { Context, Effect, Layer, Option, Queue, type Schema, Stream } from "effect"
import { type DtEvent, encodeEvent, makeEvent } from "../../../domain/events/Event.ts"
import { topicOfEvent } from "../../../domain/events/Topic.ts"
import { explain } from "../../../lib/Explain.ts"
import { Broker } from "../../../services/Broker.ts"
import { NotAvailable, RunFailed } from "../sdk/Errors.ts"
import type { Described } from "./Registry.ts"

/** One run of an app or a simulation. Its events share its id. */
export interface Run {
  readonly id: string
  readonly part: Described
}

/** Puts a run's events on the broker, if there is one. */
export class Announcer extends Context.Service<
  Announcer,
  {
    readonly hasBroker: boolean
    readonly publish: (run: Run, type: string, payload: Schema.Json) => Effect.Effect<void, NotAvailable | RunFailed>
    /** Publishes in the background, in order, so that a broker outage neither fails nor delays the run. */
    readonly mention: (run: Run, type: string, payload: Schema.Json) => Effect.Effect<void>
  }
>()("celine-grid/platform/twin/runtime/Announcer") {}

const TIMEOUT = "5 seconds"
const MAX_WAITING = 1000

const eventOf = ({ id, part }: Run, type: string, payload: Schema.Json): Effect.Effect<DtEvent> =>
  makeEvent({
    type,
    payload,
    correlation_id: id,
    source: { app_key: part.key, app_version: part.version, module: part.module },
  })

const make = Effect.gen(function* () {
  const broker = Option.getOrUndefined(yield* Effect.serviceOption(Broker))

  const send = (event: DtEvent): Effect.Effect<void, NotAvailable> => {
    if (broker === undefined) return Effect.void
    const topic = topicOfEvent(event.type.replace(/^(dt\.)?/, "dt."), event.source?.app_key ?? "")
    return broker.publish({ topic, payload: encodeEvent(event) }).pipe(
      Effect.timeout(TIMEOUT),
      Effect.tapError((error) =>
        Effect.logWarning(`${event.type} was not published: ${explain(error) || "no answer"}`),
      ),
      Effect.mapError(() => new NotAvailable({ message: "The broker did not take the event" })),
    )
  }

  const waiting = yield* Queue.dropping<DtEvent>(MAX_WAITING)
  yield* Effect.forkScoped(Stream.runForEach(Stream.fromQueue(waiting), (event) => Effect.ignore(send(event))))

  return Announcer.of({
    hasBroker: broker !== undefined,
    publish: (run, type, payload) =>
      /^[\w-]{1,64}(\.[\w-]{1,64}){1,4}$/.test(type)
        ? Effect.flatMap(eventOf(run, type, payload), send)
        : new RunFailed({ message: `An event's type must be like ${run.part.module}.result-computed` }),
    mention: Effect.fnUntraced(function* (run, type, payload) {
      if (!(yield* Queue.offer(waiting, yield* eventOf(run, type, payload))))
        yield* Effect.logWarning(`${type} was not published: ${MAX_WAITING} events are waiting for the broker`)
    }),
  })
})

/** Uses the ambient `Broker`, if there is one. */
export const layer: Layer.Layer<Announcer> = Layer.effect(Announcer, make)
