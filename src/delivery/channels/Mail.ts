// The service's own mail. A receiver is one address, so that each has its own retries and one dead mailbox stops no other.
import { Array as Arr, DateTime, Effect, Option, Schema } from "effect"
import type { ActiveRule } from "../../domain/alerts/AlertRule.ts"
import { mailAddressesOf } from "../../domain/alerts/Audience.ts"
import { type DayRisk, levelsBySegment, linesAsCsv } from "../../domain/messages/DayRisk.ts"
import { MessageText, plainTextOf } from "../../domain/messages/MessageText.ts"
import type { Channel, ChannelReceiver, Rendering } from "../../services/alerts/Channels.ts"
import { DeliveryError } from "../../services/alerts/Delivery.ts"
import { type Mail, Mailer } from "../../services/alerts/Mailer.ts"
import { NoticeRepo } from "../../services/alerts/NoticeRepo.ts"
import type { GridReads } from "../../services/twin/GridReads.ts"
import { htmlOf } from "../mail/MailHtml.ts"
import type { RiskMap } from "../mail/MapImage.ts"
import { encodeLevels, makeMaps } from "../mail/Maps.ts"

const Attachments = Schema.Struct({ csvId: Schema.String, levelsId: Schema.String })

/** Stored in the outbox. Add optional fields only. */
const Payload = Schema.fromJsonString(
  Schema.Struct({
    /** Null if the rule and its owner have no address. */
    to: Schema.NullOr(Schema.String),
    messageId: Schema.String,
    follows: Schema.NullOr(Schema.String),
    date: Schema.DateTimeUtcFromString,
    period: Schema.String,
    text: MessageText,
    attachments: Schema.NullOr(Attachments),
  }),
)
const [encode, decode] = [Schema.encodeSync(Payload), Schema.decodeEffect(Payload)]

const NO_ADDRESS = "there is no address to mail: add recipients to the rule or to your settings"

/** A rule without any address gets a receiver too, whose failure tells its owner that nobody was mailed. */
const receiversOf = (rules: ReadonlyArray<ActiveRule>): ReadonlyArray<ChannelReceiver> => {
  const pairs = rules.flatMap((rule) => {
    const addresses = mailAddressesOf(rule)
    return addresses.length === 0
      ? [{ key: `owner:${rule.user_id}`, rule, recipient: undefined }]
      : addresses.map((recipient): { key: string; rule: ActiveRule; recipient: string | undefined } => ({
          key: `address:${recipient.toLowerCase()}`,
          rule,
          recipient,
        }))
  })
  return Object.values(Arr.groupBy(pairs, ({ key }) => key)).map((same) => {
    const { key, recipient } = same[0]
    return { key, rules: Arr.map(same, ({ rule }) => rule), ...(recipient !== undefined && { recipient }) }
  })
}

// The addresses of one rule share their days, so the CSV is written once and not for each of them.
const attached = new WeakMap<ReadonlyArray<DayRisk>, typeof Attachments.Type>()

const attachLines = (
  days: ReadonlyArray<DayRisk>,
  isDrill: boolean,
  { attach }: Rendering,
): typeof Attachments.Type => {
  const ids = attached.get(days) ?? {
    csvId: attach(linesAsCsv(days, isDrill)),
    levelsId: attach(encodeLevels(levelsBySegment(days))),
  }
  attached.set(days, ids)
  return ids
}

const mailOf = (payload: typeof Payload.Type, to: string, map?: RiskMap, csv?: string): Mail => {
  const { messageId, follows, date, period, text } = payload
  return {
    to,
    messageId,
    follows: follows ?? undefined,
    date,
    language: text.language,
    subject: text.headline,
    text: plainTextOf(text),
    html: htmlOf(text, { map, hasCsv: csv !== undefined }),
    map: map?.png,
    csv: csv === undefined ? undefined : { filename: `lines-at-risk-${period}.csv`, content: csv },
  }
}

export const makeMailChannel: Effect.Effect<Channel, never, Mailer | NoticeRepo | GridReads> = Effect.gen(function* () {
  const [mailer, notices, mapOf] = [yield* Mailer, yield* NoticeRepo, yield* makeMaps]
  const isOn = mailer.domain !== undefined
  const messageIdOf = (deliveryId: string): string => `<${deliveryId}@${mailer.domain}>`

  return {
    name: "mail",
    carries: ["alert", "all_clear", "no_forecast", "forecast_restored", "test"],
    limits: { total: mailer.concurrency, perReceiver: undefined },
    takesAddresses: isOn,
    receiversOf: (rules) => Effect.succeed(isOn ? receiversOf(rules) : []),

    render: Effect.fnUntraced(function* (message, rendering) {
      const { id, receiver, followsId, raisedAt, period, kind, isDrill } = message
      const days = yield* rendering.daysOf(message)
      return encode({
        to: receiver.recipient ?? null,
        messageId: messageIdOf(id),
        follows: followsId === undefined ? null : messageIdOf(followsId),
        date: DateTime.add(raisedAt, { minutes: kind === "alert" ? (receiver.escalation?.afterMinutes ?? 0) : 0 }),
        period,
        text: yield* rendering.textOf(message),
        attachments: days.some(({ lines }) => lines.length > 0) ? attachLines(days, isDrill, rendering) : null,
      })
    }),

    send: Effect.fnUntraced(
      function* (delivery) {
        if (!isOn) return { status: "stopped", why: "mail was switched off" } as const
        const payload = yield* Effect.orDie(decode(delivery.payload))
        const { to, attachments } = payload
        if (to === null) return yield* new DeliveryError({ message: NO_ADDRESS, retryable: false })
        const map = attachments ? yield* mapOf(delivery.networkId, attachments.levelsId) : undefined
        const csv = attachments ? Option.getOrUndefined(yield* notices.attachment(attachments.csvId)) : undefined
        yield* mailer.send(mailOf(payload, to, map, csv)).pipe(
          // The words alone are better than no alert.
          Effect.catchTag("MailTooLarge", (error) => (attachments ? mailer.send(mailOf(payload, to)) : error)),
        )
        return { status: "delivered" } as const
      },
      Effect.catchTags({
        MailTooLarge: ({ message }) => new DeliveryError({ message, retryable: false }),
        StorageError: ({ message }) => new DeliveryError({ message, retryable: true }),
      }),
    ),
  }
})
