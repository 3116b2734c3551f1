import { Context, type Effect } from "effect"
import type { ActiveRule } from "../../domain/alerts/AlertRule.ts"
import type { Plan } from "../../domain/judging/Planning.ts"
import type { Message, MessageKind, Receiver } from "../../domain/notices/Message.ts"
import type { ReportDay } from "../../domain/notices/RiskReport.ts"
import type { StorageError } from "../StorageError.ts"
import type { DeliveryError, Receipt } from "./Delivery.ts"
import type { NewDelivery, RenderedPlan } from "./NoticeRepo.ts"

/** The kilometres at risk behind an alert, day by day. They cost calls to the twin, so a channel asks if it needs them. */
export type ReportSource = (message: Message) => Effect.Effect<ReadonlyArray<ReportDay>>

/** The result of a send that did not fail. `stopped` means that the destination no longer exists. */
export type SendResult = Receipt | { readonly status: "stopped"; readonly why: string }

/** One way to reach someone. `src/delivery/channels` has a file for each. */
export interface Channel {
  /** Stored with each delivery and shown in the history, so it never changes. */
  readonly name: string
  /** The messages that it can send. */
  readonly carries: ReadonlyArray<MessageKind>
  /** Concurrent attempts on one replica: in total, and per receiver, so that a hung one blocks no other. */
  readonly limits: { readonly total: number; readonly perReceiver: number | undefined }
  /** The receivers that a network's rules have on this channel. */
  readonly receiversOf: (
    rules: ReadonlyArray<ActiveRule>,
  ) => Effect.Effect<ReadonlyArray<Pick<Receiver, "key" | "rules">>, StorageError>
  /** The payload. It may wait in the outbox across a release, so `send` must go on reading its older forms. */
  readonly render: (message: Message, reportOf: ReportSource) => Effect.Effect<string>
  /** One attempt. The outbox worker does the retrying. */
  readonly send: (delivery: NewDelivery) => Effect.Effect<SendResult, DeliveryError>
}

export class Channels extends Context.Service<
  Channels,
  {
    readonly all: ReadonlyArray<Channel>
    /** The receivers of every channel. */
    readonly receiversOf: (rules: ReadonlyArray<ActiveRule>) => Effect.Effect<ReadonlyArray<Receiver>, StorageError>
    /** Has each message of a plan rendered by its channel. */
    readonly render: (plan: Plan, reportOf: ReportSource) => Effect.Effect<RenderedPlan>
  }
>()("celine-grid/services/alerts/Channels") {}
