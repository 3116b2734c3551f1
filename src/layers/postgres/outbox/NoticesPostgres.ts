import { Context, Effect, Latch, Layer } from "effect"
import { SqlClient } from "effect/sql"
import { NoticeRepo } from "../../../services/alerts/NoticeRepo.ts"
import { Outbox } from "../../../services/alerts/Outbox.ts"
import { makeHistory } from "./History.ts"
import { makeNotificationLog } from "./NotificationLogPostgres.ts"
import { makeOutbox } from "./OutboxPostgres.ts"

/** `NoticeRepo` and `Outbox` share a layer, so that storing a delivery can wake the outbox worker. */
export const layer: Layer.Layer<NoticeRepo | Outbox, never, SqlClient.SqlClient> = Layer.effectContext(
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const hasNew = yield* Latch.make()
    return Context.make(NoticeRepo, { ...makeNotificationLog(sql, hasNew), ...makeHistory(sql, hasNew) }).pipe(
      Context.add(Outbox, makeOutbox(sql, hasNew)),
    )
  }),
)
