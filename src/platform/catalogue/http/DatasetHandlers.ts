import { Effect } from "effect"
import { HttpServerRequest, HttpServerResponse } from "effect/http"
import { HttpApiBuilder } from "effect/http-api"
import { NotFound } from "../../../lib/http/Errors.ts"
import { databaseAway } from "../../../lib/http/Replies.ts"
import { levelOf } from "../../governance/Rule.ts"
import { Callers, rateKeyOf } from "../../shared/http/Callers.ts"
import { listedEntries } from "../Exposed.ts"
import { jsonSchemaOf } from "../JsonSchema.ts"
import type { Stored } from "../Store.ts"
import { reflect } from "../Tables.ts"
import { Settings } from "../Variables.ts"
import { CatalogueApi, JSON_LD, type Search } from "./Api.ts"
import { catalogDocument, datasetDocument } from "./Dcat.ts"

export const noSuchDataset = (): NotFound => new NotFound({ detail: "No such dataset" })

/** Without case or accents. */
const folded = (text: string): string => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase()

const fits = ({ q, access_level, keywords }: typeof Search.Type, { id, rule }: Stored): boolean => {
  const tags = (rule.tags ?? []).map(folded)
  const prose = folded([id, rule.title, rule.description, ...tags].join(" "))
  return (
    (access_level ?? levelOf(rule)) === levelOf(rule) &&
    folded(q ?? "")
      .split(/\s+/)
      .every((word) => prose.includes(word)) &&
    (keywords ?? []).every((keyword) => tags.includes(folded(keyword)))
  )
}

export const layer = HttpApiBuilder.group(
  CatalogueApi,
  "datasets",
  Effect.fnUntraced(function* (handlers) {
    const [{ publication }, { withinRate }] = [yield* Settings, yield* Callers]

    const reply = <E, R>(
      contentType: string,
      write: (listed: ReadonlyArray<Stored>, ids: ReadonlySet<string>) => Effect.Effect<object, E, R>,
    ) =>
      HttpServerRequest.HttpServerRequest.use((request) =>
        withinRate(
          rateKeyOf(undefined, request),
          listedEntries.pipe(
            Effect.flatMap((listed) => write(listed, new Set(listed.map(({ id }) => id)))),
            Effect.map((document) => HttpServerResponse.jsonUnsafe(document, { contentType })),
          ),
        ),
      )
    const catalog = (search: typeof Search.Type) =>
      reply(JSON_LD, (listed, ids) =>
        Effect.succeed(
          catalogDocument(
            listed.filter((entry) => fits(search, entry)),
            ids,
            publication,
          ),
        ),
      )
    const one = (listed: ReadonlyArray<Stored>, id: string): Effect.Effect<Stored, NotFound> =>
      Effect.mapError(Effect.fromNullishOr(listed.find((entry) => entry.id === id)), noSuchDataset)

    return handlers.handleAll({
      list: () => catalog({}),
      search: ({ payload }) => catalog(payload),
      get: ({ params }) =>
        reply(JSON_LD, (listed, ids) =>
          Effect.map(one(listed, params.id), (entry) => datasetDocument(entry, ids, publication)),
        ),
      schema: ({ params }) =>
        reply(
          "application/json",
          Effect.fnUntraced(function* (listed) {
            const entry = yield* one(listed, params.id)
            const [table] = yield* Effect.catch(reflect([entry]), databaseAway)
            return table === undefined ? yield* noSuchDataset() : jsonSchemaOf(entry, table)
          }),
        ),
    })
  }),
)
