// Users' chat rooms, pagers and webhooks. A receiver is one destination, and hears of its owner's rules alone.
import { Array as Arr, Effect, Schema } from "effect"
import type { ActiveRule } from "../../domain/alerts/AlertRule.ts"
import { DESTINATION_CHANNEL, receiverKeyOf, type StoredDestination } from "../../domain/alerts/Destination.ts"
import { addDays } from "../../domain/CalendarDate.ts"
import { receiversBy } from "../../domain/judging/Planning.ts"
import { MessageText, plainTextOf } from "../../domain/messages/MessageText.ts"
import { LOOK_BACK_DAYS } from "../../domain/notices/NotificationLog.ts"
import { hasBeenClosed } from "../../domain/notices/Standing.ts"
import { AlertRepo } from "../../services/alerts/AlertRepo.ts"
import type { Channel } from "../../services/alerts/Channels.ts"
import { DeliveryError } from "../../services/alerts/Delivery.ts"
import { DestinationRepo } from "../../services/alerts/DestinationRepo.ts"
import { NoticeRepo } from "../../services/alerts/NoticeRepo.ts"
import { type WebhookPost, Webhooks } from "../../services/alerts/Webhooks.ts"
import { CHAT_REQUESTS } from "../destinations/ChatFormats.ts"
import { sendPage } from "../destinations/PagerDuty.ts"
import { refusalIn } from "../destinations/Replies.ts"
import { webhookBodyOf } from "./Webhook.ts"

/** Stored in the outbox, without the destination's URL and key. Add optional fields only. */
const Payload = Schema.fromJsonString(
  Schema.Struct({
    userId: Schema.String,
    period: Schema.String,
    text: MessageText,
    closedIds: Schema.Array(Schema.String),
    /** The whole body, for the format `standard`. */
    body: Schema.optionalKey(Schema.String),
  }),
)
const [encode, decode] = [Schema.encodeSync(Payload), Schema.decodeEffect(Payload)]

const heardBy = ({ min_level }: StoredDestination, rule: ActiveRule): ActiveRule =>
  min_level === "ALERT" ? { ...rule, threshold: "ALERT" } : rule

const wordsOf = (text: MessageText): object => ({
  language: text.language,
  headline: text.headline,
  text: plainTextOf(text),
  view_url: text.links.view.url,
  acknowledge_url: text.links.acknowledge.url,
})

/** The channel without its sending, which `TestGrid` replaces. */
export const makeDestinationPlanning: Effect.Effect<Omit<Channel, "send">, never, DestinationRepo> = Effect.map(
  DestinationRepo,
  (destinations) => ({
    name: DESTINATION_CHANNEL,
    carries: ["alert", "all_clear", "no_forecast", "forecast_restored", "test"],
    // Chat services allow about one message a second in a room.
    limits: { total: 256, perReceiver: 1 },
    hasRateLimits: true,

    receiversOf: Effect.fnUntraced(function* (rules) {
      const owners = new Map(receiversBy(rules, (rule) => rule.user_id).map((owner) => [owner.key, owner.rules]))
      return (yield* destinations.list([...owners.keys()])).flatMap((destination) => {
        const own = owners.get(destination.user_id)
        if (own === undefined) return []
        const heard = Arr.map(own, (rule) => heardBy(destination, rule))
        return [{ key: receiverKeyOf(destination), recipient: destination.name, rules: heard }]
      })
    }),

    render: Effect.fnUntraced(function* (message, rendering) {
      const { receiver, period, closedIds } = message
      const text = yield* rendering.textOf(message)
      const isStandard = receiver.key.startsWith(receiverKeyOf({ format: "standard", id: "" }))
      return encode({
        userId: receiver.rules[0].user_id,
        period,
        text,
        closedIds,
        ...(isStandard && { body: JSON.stringify({ ...webhookBodyOf(message), message: wordsOf(text) }) }),
      })
    }),
  }),
)

export const makeDestinationChannel: Effect.Effect<
  Channel,
  never,
  DestinationRepo | AlertRepo | NoticeRepo | Webhooks
> = Effect.gen(function* () {
  const [destinations, repo] = [yield* DestinationRepo, yield* AlertRepo]
  const [notices, webhooks] = [yield* NoticeRepo, yield* Webhooks]

  return {
    ...(yield* makeDestinationPlanning),
    // The URL and key are read at each attempt, so a correction also applies to deliveries that are waiting.
    send: Effect.fnUntraced(
      function* ({ id, networkId, receiver, payload, attempt = 1 }) {
        const { userId, period, text, closedIds, body = "" } = yield* Effect.orDie(decode(payload))
        const destination = (yield* destinations.list([userId])).find((own) => receiverKeyOf(own) === receiver)
        if (destination === undefined)
          return { status: "stopped", why: "the destination was deleted, or its format was changed" } as const

        const post = (request: WebhookPost): Effect.Effect<void, DeliveryError> =>
          Effect.flatMap(webhooks.post(request), (reply) => refusalIn(reply, destination) ?? Effect.void)

        const { format, url } = destination
        if (format === "pagerduty") {
          const isClosed = (kind: "alert" | "no_forecast") =>
            Effect.map(notices.logSince(networkId, addDays(period, -LOOK_BACK_DAYS), [receiver]), (log) =>
              hasBeenClosed(log, id, kind),
            )
          return yield* sendPage(
            { id, networkId, attempt, text, closedIds, hasBeenClosed: isClosed },
            destination,
            post,
          )
        }
        yield* post(
          format === "standard"
            ? { url, body, signature: { id, secrets: yield* repo.webhookSecrets(userId) } }
            : CHAT_REQUESTS[format](text, destination),
        )
        return { status: "delivered" } as const
      },
      Effect.catchTag("StorageError", ({ message }) => new DeliveryError({ message, retryable: true })),
    ),
  }
})
