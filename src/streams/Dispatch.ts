import { Cause, DateTime, Effect, Result, Schema } from "effect"
import { eventIn } from "../domain/events/Event.ts"
import { explain } from "../lib/Explain.ts"
import type { BrokerMessage } from "../services/Broker.ts"
import type { Subscription } from "../services/Subscriptions.ts"

/** A handler may fail with this too, for a payload that it cannot read. */
export class MalformedMessage extends Schema.TaggedError<MalformedMessage>()("MalformedMessage", {
  message: Schema.String,
}) {}

const parseJson = Schema.decodeResult(Schema.fromJsonString(Schema.Unknown))

const report = (cause: Cause.Cause<unknown>): Effect.Effect<void> => {
  const error = Cause.squash(cause)
  return Schema.is(MalformedMessage)(error)
    ? Effect.logWarning("Skipping a malformed message", error.message)
    : Effect.logError("A subscription's handler failed", explain(error))
}

/** Gives one message to a handler, in a trace of its own, and says whether that went well. It never fails. */
export const dispatch = <E>(
  { id, topics, handler }: Subscription<E> & { readonly id: string },
  brokerName: string,
  { topic, payload, qos, messageId }: BrokerMessage,
): Effect.Effect<boolean> =>
  Effect.gen(function* () {
    const event = Result.flatMap(parseJson(new TextDecoder().decode(payload)), (json) => eventIn(topic, json))
    if (Result.isFailure(event)) return yield* new MalformedMessage({ message: event.failure.message })
    return yield* handler(event.success, {
      topic,
      brokerName,
      receivedAt: yield* DateTime.now,
      messageId,
      qos,
      rawPayload: payload,
      signal: yield* Effect.abortSignal,
    })
  }).pipe(
    Effect.scoped,
    Effect.withSpan(`process ${topics.join(" ")}`, {
      root: true,
      kind: "consumer",
      attributes: {
        "messaging.system": "mqtt",
        "messaging.operation.name": "process",
        "messaging.operation.type": "process",
        "messaging.destination.name": topic,
        "messaging.destination.template": topics.join(" "),
        "messaging.destination.subscription.name": id,
        "messaging.message.body.size": payload.byteLength,
      },
    }),
    Effect.matchCauseEffect({
      onSuccess: () => Effect.succeed(true),
      onFailure: (cause) => Effect.as(report(cause), false),
    }),
    Effect.annotateLogs({ topic }),
  )
