// E-mail and web push, by way of CELINE's nudging-tool. A receiver is a list of addresses, or an owner who named none.
import { Effect, Schema } from "effect"
import { audienceKey, audienceOf } from "../../domain/alerts/Audience.ts"
import { receiversBy } from "../../domain/judging/Planning.ts"
import { Alert } from "../../domain/notices/Alert.ts"
import { reportOf } from "../../domain/notices/RiskReport.ts"
import type { Channel } from "../../services/alerts/Channels.ts"
import { Nudging } from "../../services/alerts/Nudging.ts"
import { AlertSettings } from "../../services/Settings.ts"

const Payload = Schema.fromJsonString(Alert)
const [encode, decode] = [Schema.encodeSync(Payload), Schema.decodeEffect(Payload)]

export const makeNudgingChannel: Effect.Effect<Channel, never, AlertSettings | Nudging> = Effect.gen(function* () {
  const nudging = yield* Nudging
  const { usesNudging, withReport, nudgingConcurrency } = yield* AlertSettings
  return {
    name: "nudging",
    // nudging-tool has templates for nothing else.
    carries: ["alert", "test"],
    limits: { total: nudgingConcurrency, perReceiver: undefined },
    takesAddresses: usesNudging,
    // Deliveries that were waiting when our own mail was switched on are still sent.
    receiversOf: (rules) =>
      Effect.succeed(usesNudging ? receiversBy(rules, (rule) => audienceKey(audienceOf(rule))) : []),
    render: Effect.fnUntraced(function* (message, rendering) {
      const { kind, reason, hazards, receiver } = message
      const report =
        withReport && kind === "alert"
          ? yield* rendering.reportOf(message)
          : reportOf([], { ...message, hazards: kind === "test" ? ["wind"] : hazards })
      return encode({
        ...message,
        reason: reason === "first_notice" || reason === "test" ? reason : "escalation",
        audience: audienceOf(receiver.rules[0]),
        report,
        ...(message.isDrill && { drill: true }),
      })
    }),
    send: ({ payload }) => Effect.flatMap(Effect.orDie(decode(payload)), (alert) => nudging.send(alert)),
  }
})
