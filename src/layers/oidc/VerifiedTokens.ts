import { DateTime } from "effect"
import type { Principal } from "../../domain/Principal.ts"

/** Counted in the tokens' own characters: about 10,000 ordinary ones. */
const CAPACITY = 16 * 1024 * 1024

export interface VerifiedTokens {
  readonly recall: (token: string, keySet: object, now: number) => Principal | undefined
  readonly remember: (token: string, keySet: object, principal: Principal) => void
}

/** Spares a signature check per request. A token is remembered until it expires or the keys are fetched anew. */
export const makeVerifiedTokens = (capacity = CAPACITY): VerifiedTokens => {
  const entries = new Map<string, { readonly keySet: object; readonly principal: Principal; readonly until: number }>()
  let size = 0
  const forget = (token: string): void => {
    if (entries.delete(token)) size -= token.length
  }
  return {
    recall: (token, keySet, now) => {
      const entry = entries.get(token)
      return entry?.keySet === keySet && now < entry.until ? entry.principal : undefined
    },
    remember: (token, keySet, principal) => {
      forget(token)
      entries.set(token, {
        keySet,
        principal,
        until: principal.expiresAt === undefined ? 0 : DateTime.toEpochMillis(principal.expiresAt),
      })
      size += token.length
      // The oldest go first, which are also those nearest to their expiry.
      for (const oldest of entries.keys()) {
        if (size <= capacity) break
        forget(oldest)
      }
    },
  }
}
