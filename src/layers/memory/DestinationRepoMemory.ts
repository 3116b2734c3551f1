import { DateTime, Effect, Equal, Layer } from "effect"
import { revealed, type StoredDestination } from "../../domain/alerts/Destination.ts"
import { formatTimestamp } from "../../domain/CalendarDate.ts"
import { DestinationNotFound, DestinationRepo, TooManyDestinations } from "../../services/alerts/DestinationRepo.ts"

const timestamp: Effect.Effect<string> = Effect.map(DateTime.now, formatTimestamp)

/** PostgreSQL reads a UUID in either case, with or without its hyphens. */
const keyOf = (id: string): string => id.toLowerCase().replaceAll("-", "")

export const layer: Layer.Layer<DestinationRepo> = Layer.sync(DestinationRepo, () => {
  const rows = new Map<string, StoredDestination>()
  const ownedBy = (userIds: ReadonlyArray<string>): ReadonlyArray<StoredDestination> =>
    [...rows.values()].filter(({ user_id }) => userIds.includes(user_id))
  const store = (row: StoredDestination): StoredDestination => {
    rows.set(keyOf(row.id), row)
    return row
  }
  const get = (userId: string, id: string): Effect.Effect<StoredDestination, DestinationNotFound> =>
    Effect.suspend(() => {
      const row = rows.get(keyOf(id))
      return row?.user_id === userId ? Effect.succeed(row) : Effect.fail(new DestinationNotFound())
    })

  return DestinationRepo.of({
    list: (userIds) => Effect.sync(() => ownedBy(userIds)),
    get,
    create: Effect.fnUntraced(function* (userId, fields, limit) {
      const now = yield* timestamp
      if (ownedBy([userId]).length >= limit) return yield* new TooManyDestinations()
      return store({ ...fields, id: crypto.randomUUID(), user_id: userId, created_at: now, updated_at: now })
    }),
    update: (userId, id, change) =>
      Effect.gen(function* () {
        const [now, stored] = [yield* timestamp, yield* get(userId, id)]
        const fields = yield* Effect.fromResult(change(stored))
        const isSame = Equal.equals(revealed(fields), revealed(stored))
        return isSame ? stored : store({ ...stored, ...fields, updated_at: now })
      }),
    remove: (userId, id) => Effect.map(get(userId, id), () => void rows.delete(keyOf(id))),
  })
})
