import { Effect, Layer } from "effect"
import { type Channel, Channels } from "../services/alerts/Channels.ts"
import type { NewDelivery } from "../services/alerts/NoticeRepo.ts"

const make = (all: ReadonlyArray<Channel>): Channels["Service"] => ({
  all,
  receiversOf: (rules) =>
    Effect.forEach(all, ({ name, carries, receiversOf }) =>
      Effect.map(receiversOf(rules), (found) => found.map((receiver) => ({ ...receiver, channel: name, carries }))),
    ).pipe(Effect.map((byChannel) => byChannel.flat())),
  render: Effect.fnUntraced(function* ({ messages, ...plan }, reportOf) {
    const deliveries: Array<NewDelivery> = []
    for (const { name, render } of all) {
      for (const message of messages.filter(({ receiver }) => receiver.channel === name)) {
        const { id, networkId, receiver, kind } = message
        const payload = yield* render(message, reportOf)
        deliveries.push({ id, networkId, channel: name, receiver: receiver.key, payload, isTest: kind === "test" })
      }
    }
    return { ...plan, deliveries }
  }),
})

export const layerChannels = <R>(
  channels: Effect.Effect<ReadonlyArray<Channel>, never, R>,
): Layer.Layer<Channels, never, R> => Layer.effect(Channels, Effect.map(channels, make))
