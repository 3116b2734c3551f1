import type { Principal } from "../../domain/Principal.ts"
import { makeBoundedCache } from "../../lib/BoundedCache.ts"
import type { Engine } from "./Engine.ts"

const MAX_BYTES = 16 * 1024 * 1024
const MAX_QUESTION_LENGTH = 1024

export interface DecisionCache<Decision> {
  /** `question` must tell apart any two inputs that one caller can give the policy. */
  readonly get: (caller: Principal | undefined, question: string) => Decision | undefined
  readonly set: (caller: Principal | undefined, question: string, decision: Decision) => void
}

/**
 * Caches the decisions of one loaded policy, so a reload starts empty. Nothing is cached for a policy that reads the
 * clock. Entries are per token and not per user, because two tokens of one user can have different claims.
 */
export const makeDecisionCache = <Decision extends object>({
  isCacheable,
}: Pick<Engine, "isCacheable">): DecisionCache<Decision> => {
  const decisions = makeBoundedCache<Decision>({
    maxBytes: isCacheable ? MAX_BYTES : 0,
    bytesOf: (decision) => 2 * JSON.stringify(decision).length,
  })
  const numbers = new WeakMap<Principal, number>()
  let lastNumber = 0

  const keyOf = (caller: Principal | undefined, question: string): string => {
    if (caller !== undefined && !numbers.has(caller)) numbers.set(caller, ++lastNumber)
    return `${caller && numbers.get(caller)} ${question}`
  }

  return {
    get: (caller, question) => decisions.get(keyOf(caller, question)),
    set: (caller, question, decision) => {
      if (question.length <= MAX_QUESTION_LENGTH) decisions.set(keyOf(caller, question), decision)
    },
  }
}
