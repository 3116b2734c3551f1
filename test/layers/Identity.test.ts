import { describe, expect, it } from "@effect/vitest"
import { Duration, Effect, Redacted } from "effect"
import { TestClock } from "effect/testing"
import { SignJWT, UnsecuredJWT } from "jose"
import { layerIdentity } from "../../src/layers/oidc/Identity.ts"
import { ServiceTokens } from "../../src/services/access/ServiceTokens.ts"
import { TokenVerifier } from "../../src/services/access/TokenVerifier.ts"
import { newKey, startIdentityProvider } from "../support/identityProvider.ts"
import { until } from "../support/network.ts"

type Provider = Awaited<ReturnType<typeof startIdentityProvider>>

/** Real keys and real HTTP, under a clock that the test moves. */
const withProvider = (body: (idp: Provider) => Effect.gen.Return<void, unknown, TokenVerifier | ServiceTokens>) => () =>
  Effect.gen(function* () {
    const idp = yield* Effect.acquireRelease(Effect.promise(startIdentityProvider), (started) =>
      Effect.sync(started.close),
    )
    yield* TestClock.setTime(Date.now())
    const layer = layerIdentity({
      issuer: idp.url,
      discoveryUrl: `${idp.url}/.well-known/openid-configuration`,
      jwksUrl: undefined,
      audiences: ["svc-grid"],
      clientId: "svc-grid",
      clientSecret: Redacted.make("secret"),
      timeout: Duration.hours(1),
      verifyTls: true,
    })
    yield* Effect.provide(Effect.fnUntraced(body)(idp), layer)
  })

const verdict = (token: string | Promise<string>) =>
  Effect.promise(async () => token).pipe(
    Effect.flatMap((signed) => TokenVerifier.use((verifier) => verifier.verify(signed))),
    Effect.match({
      onSuccess: () => "accepted",
      onFailure: (error) => (error._tag === "TokenRejected" ? error.message : "unavailable"),
    }),
  )

const secondsAgo = (seconds: number) => Math.floor(Date.now() / 1000) - seconds
const down = () => ({ status: 503 })
const sub = "user"

describe("TokenVerifier", () => {
  it.effect(
    "accepts RS256 and ES256, and says what is wrong with the rest",
    withProvider(function* (idp) {
      const [rsa, ps] = yield* Effect.promise(() => Promise.all([newKey("RS256"), newKey("PS256")]))
      const forged = yield* Effect.promise(() => newKey("RS256", rsa.kid))
      idp.keys.push(rsa, ps)
      const claims = { sub, iss: idp.url, aud: "svc-grid", exp: secondsAgo(-60) }
      const cases = [
        [idp.sign({ sub }), /^accepted/],
        [idp.sign({ sub, aud: ["other", "svc-grid"] }, rsa), /^accepted/],
        [idp.sign({ sub, exp: secondsAgo(10) }), /^accepted/],
        [idp.sign({ sub, exp: secondsAgo(60) }), /^Token has expired$/],
        [idp.sign({ sub, exp: undefined }), /^Invalid token: .*exp/],
        [idp.sign({ sub, nbf: secondsAgo(-600) }), /^Invalid token: .*nbf/],
        [idp.sign({ sub, aud: "other" }), /^Invalid token: .*aud/],
        [idp.sign({ sub, iss: `${idp.url}/` }), /^Invalid token: .*iss/],
        [idp.sign({}), /^Authentication failed: .*sub/],
        [idp.sign({ sub: "a\u0000" }), /^Authentication failed: .*sub/],
        [idp.sign({ sub }, forged), /^Invalid token: signature/],
        [idp.sign({ sub }, ps), /^Invalid token: .*algorithm/],
        [
          new SignJWT(claims)
            .setProtectedHeader({ alg: "HS256", kid: rsa.kid })
            .sign(Buffer.from(JSON.stringify(rsa.jwk))),
          /^Invalid token: .*algorithm/,
        ],
        [new UnsecuredJWT(claims).encode(), /^Invalid token: .*algorithm/],
        ["garbage", /^Invalid token: not a JWT/],
      ] as const
      for (const [token, expected] of cases) expect(yield* verdict(token)).toMatch(expected)
    }),
  )

  it.effect(
    "takes a new key within 30 s, and fetches no more often however many unknown ids come",
    withProvider(function* (idp) {
      yield* verdict(idp.sign({ sub }))
      const [rotated, stranger] = yield* Effect.promise(() => Promise.all([newKey(), newKey()]))
      idp.keys.push(rotated)
      const flood = Effect.replicateEffect(verdict(idp.sign({ sub }, stranger)), 20, { concurrency: "unbounded" })

      yield* TestClock.adjust("29 seconds")
      expect(new Set(yield* flood)).toEqual(new Set(["Authentication failed: unknown signing key"]))
      expect(idp.callsTo("/keys")).toHaveLength(1)
      yield* TestClock.adjust("1 second")
      yield* flood
      expect(yield* verdict(idp.sign({ sub }, rotated))).toBe("accepted")
      expect(idp.callsTo("/keys")).toHaveLength(2)
    }),
  )

  it.effect(
    "keeps known keys through an outage, and does not call a new one invalid",
    withProvider(function* (idp) {
      yield* verdict(idp.sign({ sub }))
      const stranger = yield* Effect.promise(() => newKey())
      idp.override(down)
      yield* TestClock.adjust("50 minutes")
      expect(yield* verdict(idp.sign({ sub }))).toBe("accepted")
      expect(yield* Effect.replicateEffect(verdict(idp.sign({ sub }, stranger)), 3)).toEqual([
        "unavailable",
        "unavailable",
        "unavailable",
      ])
      expect(yield* verdict(idp.sign({ sub }))).toBe("accepted")
      expect(idp.callsTo("/keys")).toHaveLength(2)
    }),
  )

  it.effect(
    "remembers a token until it expires, and no longer",
    withProvider(function* (idp) {
      const token = yield* Effect.promise(() => idp.sign({ sub, exp: secondsAgo(-120) }))
      const verify = TokenVerifier.use((verifier) => verifier.verify(token))
      expect(yield* verify).toBe(yield* verify)
      yield* TestClock.adjust("151 seconds")
      expect(yield* verdict(token)).toBe("Token has expired")
    }),
  )

  it.effect(
    "is unavailable without keys, and recovers",
    withProvider(function* (idp) {
      idp.override(down)
      expect(yield* verdict(idp.sign({ sub }))).toBe("unavailable")
      idp.override()
      yield* TestClock.adjust("5 seconds")
      expect(yield* verdict(idp.sign({ sub }))).toBe("accepted")
    }),
  )

  it.effect(
    "lets go of a key that was withdrawn",
    withProvider(function* (idp) {
      const token = idp.sign({ sub })
      yield* verdict(token)
      idp.keys = [yield* Effect.promise(() => newKey())]
      yield* TestClock.adjust("10 minutes")
      const run = Effect.runPromiseWith(yield* Effect.context<TokenVerifier>())
      yield* Effect.promise(() => until("the refresh", async () => (await run(verdict(token))) !== "accepted"))
      expect(yield* verdict(token)).toBe("Authentication failed: unknown signing key")
    }),
  )
})

describe("ServiceTokens", () => {
  const tokenFor = (scope?: string) => ServiceTokens.use((tokens) => tokens.get(scope))

  it.effect(
    "shares one token per scope and renews it 30 s early",
    withProvider(function* (idp) {
      const tokens = yield* Effect.forEach(["a", "a", "a", undefined, undefined], tokenFor, {
        concurrency: "unbounded",
      })
      expect(new Set(tokens).size).toBe(2)
      expect(
        idp
          .callsTo("/token")
          .map((call) => call.text)
          .toSorted(),
      ).toEqual([
        "grant_type=client_credentials&client_id=svc-grid&client_secret=secret",
        "grant_type=client_credentials&client_id=svc-grid&client_secret=secret&scope=a",
      ])
      yield* TestClock.adjust("269 seconds")
      expect(yield* tokenFor("a")).toBe(tokens[0])
      yield* TestClock.adjust("2 seconds")
      expect(yield* tokenFor("a")).not.toBe(tokens[0])
    }),
  )

  it.effect(
    "replaces a refused token once, however many report it",
    withProvider(function* (idp) {
      const tokens = yield* ServiceTokens
      const refused = yield* tokenFor()
      const renewed = yield* Effect.replicateEffect(Effect.andThen(tokens.discard(undefined, refused), tokenFor()), 5, {
        concurrency: "unbounded",
      })
      expect(renewed).not.toContain(refused)
      expect(idp.issued).toHaveLength(2)
    }),
  )

  it.effect(
    "uses the old token while the provider is away, until it expires",
    withProvider(function* (idp) {
      const token = yield* tokenFor()
      idp.override(down)
      yield* TestClock.adjust("280 seconds")
      expect(yield* tokenFor()).toBe(token)
      yield* TestClock.adjust("21 seconds")
      expect((yield* Effect.flip(tokenFor())).message).toBe("the identity provider answered 503")
    }),
  )
})
