import { Effect, Semaphore } from "effect"
import { HttpServerRequest } from "effect/http"
import { HttpApiBuilder } from "effect/http-api"
import { Unauthorized, Unavailable } from "../../../lib/http/Errors.ts"
import { levelOf } from "../../governance/Rule.ts"
import { Callers, rateKeyOf } from "../../shared/http/Callers.ts"
import { exposedEntries } from "../Exposed.ts"
import { accessByAgreement, AGREEMENT_HEADER } from "../query/DataspaceAccess.ts"
import type { Paging } from "../query/Execution.ts"
import { accessByPolicy } from "../query/PolicyAccess.ts"
import { answerQuery } from "../query/Query.ts"
import { ordered, readSelect, type Select, sourceName } from "../query/Select.ts"
import { Settings } from "../Variables.ts"
import { CatalogueApi } from "./Api.ts"
import { noSuchDataset } from "./DatasetHandlers.ts"

const DEFAULT_LIMIT = 100

/** How long a query waits for a free connection. */
const QUEUE_TIMEOUT = "5 seconds"

export const layer = HttpApiBuilder.group(
  CatalogueApi,
  "rows",
  Effect.fnUntraced(function* (handlers) {
    const [settings, { identify, withinRate }] = [yield* Settings, yield* Callers]
    // One connection stays free, so that slow queries cannot block catalogue reads or the readiness probe.
    const turns = yield* Semaphore.make(settings.DATABASE_POOL_SIZE - 1)
    const turn = Effect.acquireRelease(
      Effect.timeoutOrElse(turns.take(1), {
        duration: QUEUE_TIMEOUT,
        orElse: () => new Unavailable({ detail: "Too many queries are running" }),
      }),
      () => turns.release(1),
      { interruptible: true },
    )

    const askerOf = Effect.fnUntraced(function* (request: HttpServerRequest.HttpServerRequest) {
      if (settings.EDR_ENABLED && request.headers[AGREEMENT_HEADER] !== undefined) {
        const { access, consumer } = yield* accessByAgreement(request)
        return { access, key: `consumer ${consumer}`, isKnown: true }
      }
      const caller = yield* identify(request)
      return { access: accessByPolicy(caller), key: rateKeyOf(caller, request), isKnown: caller !== undefined }
    })

    const answer = Effect.fnUntraced(function* <E, R>(read: Effect.Effect<Select, E, R>, paging: Paging) {
      const { access, key, isKnown } = yield* askerOf(yield* HttpServerRequest.HttpServerRequest)
      const answered = read.pipe(
        // A caller without a token may only query open datasets, so a query that names none is refused.
        Effect.filterOrFail(
          ({ names }) => isKnown || names.length > 0,
          () => new Unauthorized({ detail: "A query of no dataset needs a token" }),
        ),
        Effect.flatMap((select) => Effect.scoped(Effect.andThen(turn, answerQuery(select, paging, access)))),
      )
      return yield* withinRate(key, Effect.annotateLogs(answered, { asker: key }))
    })

    const wholeOf = Effect.fnUntraced(function* (id: string) {
      const entry = (yield* exposedEntries()).find((candidate) => candidate.id === id)
      if (entry === undefined || levelOf(entry.rule) !== "open") return yield* noSuchDataset()
      return ordered({ names: [id], text: `TABLE ${sourceName(0)}`, isOrdered: false })
    })

    return handlers.handleAll({
      query: ({ payload: { sql, limit, offset } }) =>
        answer(readSelect(sql), { limit: limit ?? DEFAULT_LIMIT, offset: offset ?? 0 }),
      download: ({ params, query: { limit = settings.QUERY_MAX_ROWS, offset = 0 } }) =>
        answer(wholeOf(params.id), { limit, offset }),
    })
  }),
)
