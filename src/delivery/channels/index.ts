import { Effect, Layer } from "effect"
import { Channels } from "../../services/alerts/Channels.ts"
import { makeBrokerChannel } from "./Broker.ts"
import { makeNudgingChannel } from "./Nudging.ts"
import { makeWebhookChannel } from "./Webhook.ts"

/** Every way to reach someone. A new channel is a file in this folder and a line here. */
export const layer = (version: string) =>
  Layer.effect(Channels, Effect.all([makeNudgingChannel, makeWebhookChannel, makeBrokerChannel(version)]))
