import { Context, Effect, Latch, Layer } from "effect"
import { SqlClient } from "effect/sql"
import { NoticeRepo } from "../../services/alerts/NoticeRepo.ts"
import { Outbox } from "../../services/alerts/Outbox.ts"
import { makeHistory } from "./History.ts"
import { makeOutbox } from "./OutboxPostgres.ts"
import { makePlanWriter } from "./PlanWriter.ts"
import { makeRunRecords } from "./RunRecords.ts"

/** Notices and their outbox come as a pair: storing the one wakes whoever waits on the other. */
export const layer = ({
  publishesEvents,
}: {
  readonly publishesEvents: boolean
}): Layer.Layer<NoticeRepo | Outbox, never, SqlClient.SqlClient> =>
  Layer.effectContext(
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const hasNew = yield* Latch.make()
      const writePlan = makePlanWriter(sql, publishesEvents)
      return Context.make(NoticeRepo, {
        ...makeRunRecords(sql, hasNew, writePlan),
        ...makeHistory(sql, hasNew, writePlan),
      }).pipe(Context.add(Outbox, makeOutbox(sql, hasNew)))
    }),
  )
