// A signed call to the URL in an owner's settings. A receiver is an owner, and hears of their own rules alone.
import { DateTime, Effect, Redacted } from "effect"
import { receiversBy } from "../../domain/judging/Planning.ts"
import type { Fact } from "../../domain/notices/Fact.ts"
import type { Message } from "../../domain/notices/Message.ts"
import { AlertRepo } from "../../services/alerts/AlertRepo.ts"
import type { Channel } from "../../services/alerts/Channels.ts"
import { DeliveryError } from "../../services/alerts/Delivery.ts"
import { Webhooks } from "../../services/alerts/Webhooks.ts"

const factOf = ({ hazard, unit, date, level, size }: Fact): object => ({
  risk_type: hazard,
  operational_unit: unit,
  date,
  level,
  size,
})

export const webhookBodyOf = (message: Message): object => ({
  type: `grid.${message.kind}`,
  timestamp: DateTime.formatIso(message.raisedAt),
  data: {
    notice_id: message.noticeId,
    reason: message.reason,
    network_id: message.networkId,
    period: message.period,
    dates: message.dates,
    risk_types: message.hazards,
    levels: message.levels,
    rule_ids: message.ruleIds,
    operational_units: message.units,
    counts: message.counts,
    facts: message.facts.map(factOf),
    remaining_facts: message.remainingFacts.map(factOf),
    problems: message.problems,
    ...(message.isDrill && { drill: true }),
  },
})

export const makeWebhookChannel: Effect.Effect<Channel, never, AlertRepo | Webhooks> = Effect.gen(function* () {
  const repo = yield* AlertRepo
  const webhooks = yield* Webhooks
  return {
    name: "webhook",
    carries: ["alert", "all_clear", "no_forecast", "forecast_restored", "test"],
    limits: { total: 256, perReceiver: 4 },
    receiversOf: (rules) =>
      Effect.succeed(receiversBy(rules, (rule) => (rule.owner_has_webhook ? rule.user_id : undefined))),
    render: (message) => Effect.succeed(JSON.stringify(webhookBodyOf(message))),
    // The URL and secrets are read at each attempt, so a correction also applies to deliveries that are waiting.
    send: Effect.fnUntraced(
      function* ({ id, receiver: userId, payload: body }) {
        const { webhook_url } = yield* repo.getSettings(userId)
        if (!webhook_url) return { status: "stopped", why: "the webhook URL was removed" } as const
        const secrets = yield* repo.webhookSecrets(userId)
        return yield* webhooks.send({ id, url: Redacted.make(webhook_url), secrets, body })
      },
      Effect.catchTag("StorageError", ({ message }) => new DeliveryError({ message, retryable: true })),
    ),
  }
})
