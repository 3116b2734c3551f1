import { once } from "node:events"
import { createServer } from "node:net"
import { Aedes, type Client } from "aedes"
import { Context, Effect, FiberSet, Layer, Predicate, type Scope } from "effect"
import { matches } from "../../../domain/events/Topic.ts"
import type { Principal } from "../../../domain/Principal.ts"
import type { PolicyLocation, PolicyNeeds } from "../../../layers/rego/Loading.ts"
import type { PolicyUnusable } from "../../../layers/rego/Sources.ts"
import { TokenVerifier } from "../../../services/access/TokenVerifier.ts"
import * as PolicyEngine from "../../shared/PolicyEngine.ts"

/**
 * An MQTT broker on a free loopback port, which it returns. Like CELINE's, it wants a token as the user name, and
 * checks each topic against the policy.
 */
export const startBroker = Effect.fnUntraced(function* (
  policy: PolicyLocation,
): Effect.fn.Return<number, PolicyUnusable, TokenVerifier | PolicyNeeds | Scope.Scope> {
  const verifier = yield* TokenVerifier
  const engine = Context.get(yield* Layer.build(PolicyEngine.layer(policy)), PolicyEngine.PolicyEngine)
  const fork = yield* FiberSet.makeRuntime()
  const sessions = new WeakMap<Client, { readonly principal: Principal; readonly filters: Set<string> }>()

  const may = (client: Client | null, name: string, id: string): Effect.Effect<boolean> => {
    const caller = client === null ? undefined : sessions.get(client)?.principal
    return Effect.map(
      engine.decide("topic", caller, { resource: { type: "topic", id }, action: { name } }),
      ({ allow }) => allow,
    )
  }
  const settle = (decision: Effect.Effect<boolean, Error>, done: (isAllowed: boolean) => void): void =>
    void fork(Effect.match(decision, { onSuccess: done, onFailure: () => done(false) }))

  const broker = yield* Effect.acquireRelease(
    Effect.promise(() =>
      Aedes.createBroker({
        authenticate: (client, username, _password, done) => {
          const admitted = Effect.flatMap(verifier.verify(username ?? ""), (principal) => {
            sessions.set(client, { principal, filters: new Set() })
            return may(client, "connect", "")
          })
          settle(admitted, (isAllowed) => done(null, isAllowed))
        },
        authorizeSubscribe: (client, wanted, done) =>
          settle(may(client, "subscribe", wanted.topic), (isAllowed) => {
            if (isAllowed) sessions.get(client)?.filters.add(wanted.topic)
            done(null, isAllowed ? wanted : null)
          }),
        // MQTT 3 has no way to refuse a message but to close the connection.
        authorizePublish: (client, { topic }, done) =>
          settle(may(client, "write", topic), (isAllowed) => done(isAllowed ? null : new Error("Not authorized"))),
        // Forward only what this connection subscribed to. By reusing a client id it may have inherited another token's session.
        authorizeForward: (client, packet) =>
          [...(sessions.get(client)?.filters ?? [])].some((filter) => matches(filter, packet.topic)) ? packet : null,
      }),
    ),
    (started) => Effect.callback<void>((resume) => started.close(() => resume(Effect.void))),
  )
  const server = yield* Effect.acquireRelease(
    Effect.sync(() => createServer((socket) => broker.handle(socket)).listen(0, "127.0.0.1")),
    (listening) => Effect.sync(() => listening.close()),
  )
  yield* Effect.promise(() => once(server, "listening"))
  const address = server.address()
  return Predicate.hasProperty(address, "port") ? address.port : yield* Effect.die("The broker has no port")
})
