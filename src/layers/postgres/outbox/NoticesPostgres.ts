import { Context, Effect, Latch, Layer } from "effect"
import { SqlClient } from "effect/sql"
import { NoticeRepo } from "../../../services/alerts/NoticeRepo.ts"
import { Outbox } from "../../../services/alerts/Outbox.ts"
import { makeHistory } from "./History.ts"
import { makeNotificationLog } from "./NotificationLogPostgres.ts"
import { makeOutbox } from "./OutboxPostgres.ts"

/** Notices and their outbox come as a pair: storing the one wakes whoever waits on the other. */
export const layer: Layer.Layer<NoticeRepo | Outbox, never, SqlClient.SqlClient> = Layer.effectContext(
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const hasNew = yield* Latch.make()
    return Context.make(NoticeRepo, { ...makeNotificationLog(sql, hasNew), ...makeHistory(sql, hasNew) }).pipe(
      Context.add(Outbox, makeOutbox(sql, hasNew)),
    )
  }),
)
