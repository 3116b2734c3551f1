import { Effect } from "effect"
import { HttpServerResponse } from "effect/http"
import { Forbidden, Unavailable } from "../../../lib/http/Errors.ts"
import { BadRequest } from "../../shared/http/Errors.ts"
import type { RunError } from "../sdk/Errors.ts"
import type { Page } from "../values/Fetchers.ts"
import { type Fetcher, MAX_PAGE_ROWS } from "../values/ValuesFile.ts"
import { Failed, type FetcherListing } from "./Api.ts"

export const jsonText = (json: string): HttpServerResponse.HttpServerResponse =>
  HttpServerResponse.text(json, { contentType: "application/json", headers: { "cache-control": "no-store" } })

export const pageReply = ({ rows, limit, offset }: Page): HttpServerResponse.HttpServerResponse =>
  jsonText(`{"items":[${rows.join()}],"limit":${limit},"offset":${offset},"count":${rows.length}}`)

export const fetcherListing = (fetcher: Fetcher): typeof FetcherListing.Type => ({
  id: fetcher.id,
  description: fetcher.description,
  per_network: fetcher.isPerNetwork,
  default_limit: fetcher.defaultLimit,
  max_limit: MAX_PAGE_ROWS,
  payload_schema: fetcher.payloadSchema,
})

/** Maps run errors to HTTP errors, for `Effect.catchTags`. An internal failure's cause is logged, never returned. */
export const refusalsOf = (key: string) => ({
  InvalidInput: ({ message }: RunError) => new BadRequest({ detail: message }),
  DataRefused: ({ message }: RunError) => new Forbidden({ detail: message }),
  NotAvailable: ({ message }: RunError) => new Unavailable({ detail: message }),
  RunFailed: ({ message }: RunError) =>
    Effect.andThen(
      Effect.logError(`${key} failed`, message),
      new Failed({ detail: `${key} failed. The twin's log has the cause` }),
    ),
})
