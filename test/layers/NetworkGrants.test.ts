import { afterAll, expect, it } from "@effect/vitest"
import { Effect, Redacted } from "effect"
import { TestClock } from "effect/testing"
import { principalOf } from "../../src/domain/Principal.ts"
import * as NetworkGrantsHttp from "../../src/layers/upstream/NetworkGrantsHttp.ts"
import { NetworkGrants } from "../../src/services/access/NetworkGrants.ts"
import { httpStub } from "../support/httpStub.ts"

const granted = new Set(["Bearer a north"])
const service = await httpStub(({ headers, json }) =>
  headers.authorization === "Bearer hasty"
    ? { status: 429 }
    : { body: { reason: granted.has(`${headers.authorization} ${json.resource}`) ? 0 : 3 } },
)
afterAll(service.close)

const bearer = (token: string) => ({ ...principalOf({ sub: "same" }), token: Redacted.make(token) })

it.effect("a verdict is kept for its own token and network, and for 2 s only", () =>
  Effect.gen(function* () {
    const { ask } = yield* Effect.fromNullishOr(yield* NetworkGrants)
    const [a, b] = [bearer("a"), bearer("b")]
    expect(yield* ask(bearer("hasty"), "north")).toBe("denied")
    expect(yield* Effect.all([ask(a, "north"), ask(a, "south"), ask(b, "north")])).toEqual(["granted", "none", "none"])
    granted.clear()
    yield* TestClock.adjust("1900 millis")
    expect([yield* ask(a, "north"), service.calls.length]).toEqual(["granted", 4])
    yield* TestClock.adjust("101 millis")
    expect(yield* ask(a, "north")).toBe("none")
  }).pipe(Effect.provide(NetworkGrantsHttp.layer(service.url))),
)
