import { Effect, Layer } from "effect"
import type { Row } from "../../domain/grid/Page.ts"
import { DtClient, DtError, type Fetcher, type FetcherPayload, type View } from "../../services/twin/DtClient.ts"

/** One network's rows by fetcher, and its answers by plain route. */
export type TwinData = { readonly [F in Fetcher]?: ReadonlyArray<Row> } & { readonly [V in View]?: unknown }

const DEFAULT_LIMIT = 10_000

/** The payload keys that are not named after the column that they filter. */
const COLUMNS: Readonly<Record<string, string>> = {
  dates: "date",
  tile_ids: "tile_id",
  slots: "slot",
  substation_name: "parent_substation_name",
}

const matches = (row: Row, payload: FetcherPayload): boolean =>
  Object.entries(payload).every(
    ([key, wanted]) =>
      typeof wanted !== "object" || wanted.length === 0 || wanted.some((value) => value === row[COLUMNS[key] ?? key]),
  )

/**
 * A twin that serves `networks`, read anew at each call. Lists in a payload filter the rows. Like the newest twin,
 * it has no rows for an unknown network, and answers 404 on a plain route that it was given nothing for.
 *
 * A test need list only the risks: the rest counts as calm. With `isCalmByDefault: false`, calm needs the rows
 * that a real twin would give.
 */
export const layer = (
  networks: Readonly<Record<string, TwinData>>,
  { isCalmByDefault = true }: { readonly isCalmByDefault?: boolean } = {},
): Layer.Layer<DtClient> =>
  Layer.succeed(DtClient, {
    isCalmByDefault,
    view: (networkId, view) =>
      Effect.suspend(() => {
        const answer = networks[networkId]?.[view]
        return answer === undefined
          ? Effect.fail(new DtError({ source: view, reason: { _tag: "Refused", status: 404 } }))
          : Effect.succeed(answer)
      }),
    values: (networkId, fetcher, payload) =>
      Effect.sync(() => {
        const [limit, offset] = [Number(payload.limit ?? DEFAULT_LIMIT), Number(payload.offset ?? 0)]
        const items = (networks[networkId]?.[fetcher] ?? [])
          .filter((row) => matches(row, payload))
          .slice(offset, offset + limit)
        return { items, limit, offset, count: items.length }
      }),
  })
