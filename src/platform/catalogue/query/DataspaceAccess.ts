import { Effect, Option, Predicate, Result, Schema } from "effect"
import { HttpClientRequest, type HttpServerRequest } from "effect/http"
import { IpNetwork, NetAddress } from "effect/net"
import { Forbidden } from "../../../lib/http/Errors.ts"
import { withoutTrailingSlash } from "../../../lib/Strings.ts"
import { userColumnsOf } from "../../governance/Rule.ts"
import { BadRequest } from "../../shared/http/Errors.ts"
import { Settings } from "../Variables.ts"
import { columnFor, type Condition } from "./Conditions.ts"
import { consult } from "./Neighbour.ts"
import type { Access } from "./PolicyAccess.ts"

export const AGREEMENT_HEADER = "edc-contract-agreement-id"

const CONNECTOR = "The dataspace connector"

const stated = Schema.optionalKey(Schema.NullOr(Schema.String))

// CELINE's connectors report an agreement's state as either `status` or `active`.
const Agreement = Schema.Struct({
  status: stated,
  active: Schema.optionalKey(Schema.Boolean),
  asset_id: stated,
  consumer_id: stated,
})
const Consent = Schema.Struct({ subject_ids: Schema.optionalKey(Schema.Array(Schema.String)) })

const forbidden = (detail: string): Forbidden => new Forbidden({ detail })

/** Checks the socket's address, because a forwarding header can be forged. */
const isFrom = (request: HttpServerRequest.HttpServerRequest, peers: ReadonlyArray<IpNetwork.IpNetwork>): boolean =>
  Option.exists(request.remoteAddress, (address) =>
    Result.match(NetAddress.ipFromString(address), {
      onSuccess: (ip) => peers.some(IpNetwork.contains(NetAddress.toCanonical(ip))),
      onFailure: () => false,
    }),
  )

/**
 * Access for a request from the dataspace's data plane. Its headers replace a token, so only trusted peers may send
 * them.
 */
export const accessByAgreement = Effect.fnUntraced(function* (request: HttpServerRequest.HttpServerRequest) {
  const { EDR_TRUSTED_PEERS, CONNECTOR_INTERNAL_URL = "" } = yield* Settings
  if (!isFrom(request, EDR_TRUSTED_PEERS))
    return yield* forbidden("Dataspace requests are taken only from EDR_TRUSTED_PEERS")
  const { [AGREEMENT_HEADER]: id = "", "edc-bpn": consumer = "" } = request.headers
  // The id goes into a URL path, where a slash (even escaped) or a dot segment could reach another connector route.
  if (!/^\w[\w.:@=+~-]{0,254}$/.test(id))
    return yield* new BadRequest({ detail: "Edc-Contract-Agreement-Id: is not an agreement's id" })
  if (!/^[!-~]{1,255}$/.test(consumer)) return yield* new BadRequest({ detail: "Edc-Bpn: must name the consumer" })

  const base = `${withoutTrailingSlash(CONNECTOR_INTERNAL_URL)}/internal`
  const agreement = yield* consult(
    CONNECTOR,
    HttpClientRequest.get(`${base}/agreements/${encodeURIComponent(id)}/status`),
    Agreement,
  )
  if (agreement === undefined || !(agreement.active ?? agreement.status?.toLowerCase() === "active"))
    return yield* forbidden("The agreement is not active")
  if ((agreement.consumer_id ?? consumer) !== consumer) return yield* forbidden("The agreement is another consumer's")

  const access: Access = Effect.fnUntraced(function* (entry, table) {
    const { expose, consent_required } = entry.rule.dataspace ?? {}
    if ((agreement.asset_id ?? entry.id) !== entry.id) return yield* forbidden(`The agreement is not for ${entry.id}`)
    // Dataspace requests get no per-operator filter, so a table with an operator column needs `dataspace.expose: true`.
    if (!(expose ?? !Predicate.isString(columnFor("organization_id", entry, table))))
      return yield* forbidden(`${entry.id} is not offered in the dataspace`)

    const columns = userColumnsOf(entry.rule)
    if (columns.length === 0)
      return consent_required ? yield* forbidden(`${entry.id} needs consent, but has no user_filter_column`) : []
    const urlParams = { dataset_id: entry.id, consumer_id: consumer }
    const consent = yield* consult(CONNECTOR, HttpClientRequest.get(`${base}/consent/check`, { urlParams }), Consent)
    return columns.map((field): Condition => ({ field, operator: "in", value: consent?.subject_ids ?? [] }))
  })
  return { access, consumer }
})
