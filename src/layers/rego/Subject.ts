import type { Principal } from "../../domain/Principal.ts"

const ANONYMOUS = { id: null, type: "anonymous", groups: [], scopes: [], claims: {} }

/** `input.subject`, for every policy. */
export const subjectOf = (principal: Principal | undefined): object =>
  principal === undefined
    ? ANONYMOUS
    : {
        id: principal.id,
        type: principal.type,
        groups: principal.groups,
        scopes: principal.scopes,
        claims: { ...principal.claims, network_id: principal.networks[0] ?? null, network_ids: principal.networks },
      }
