import { Effect } from "effect"
import { layerChannels } from "../ChannelList.ts"
import { makeBrokerChannel } from "./Broker.ts"
import { makeDestinationChannel } from "./Destinations.ts"
import { makeMailChannel } from "./Mail.ts"
import { makeNudgingChannel } from "./Nudging.ts"
import { makeWebhookChannel } from "./Webhook.ts"

/** Every way to reach someone. A new channel is a file in this folder and a line here. */
export const layer = (version: string) =>
  layerChannels(
    Effect.all([
      makeMailChannel,
      makeNudgingChannel,
      makeWebhookChannel,
      makeDestinationChannel,
      makeBrokerChannel(version),
    ]),
  )
