import { once } from "node:events"
import { createServer } from "node:net"
import { Aedes, type Client } from "aedes"
import { Context, Effect, FiberSet, Layer, Predicate, type Scope } from "effect"
import type { Principal } from "../../domain/Principal.ts"
import type { PolicyLocation, PolicyNeeds } from "../../layers/policy/Loading.ts"
import type { PolicyUnusable } from "../../layers/policy/Sources.ts"
import { TokenVerifier } from "../../services/access/TokenVerifier.ts"
import * as Rules from "../policy/Rules.ts"

/**
 * An MQTT broker on a free loopback port, which it returns. Like CELINE's, it wants a token as the user name, and
 * puts each topic to the policy.
 */
export const startBroker = Effect.fnUntraced(function* (
  policy: PolicyLocation,
): Effect.fn.Return<number, PolicyUnusable, TokenVerifier | PolicyNeeds | Scope.Scope> {
  const verifier = yield* TokenVerifier
  const rules = Context.get(yield* Layer.build(Rules.layer(policy)), Rules.Rules)
  const fork = yield* FiberSet.makeRuntime()
  // Aedes wants its answer about a delivery at once, and a decision never waits.
  const runNow = Effect.runSyncWith(yield* Effect.context())
  const principals = new WeakMap<Client, Principal>()

  const may = (client: Client | null, name: string, id = ""): boolean => {
    const question = { resource: { type: "topic", id }, action: { name } }
    return runNow(rules.decide("topic", client === null ? undefined : principals.get(client), question)).allow
  }

  const broker = yield* Effect.acquireRelease(
    Effect.promise(() =>
      Aedes.createBroker({
        authenticate: (client, username, _password, done) => {
          const verified = Effect.map(verifier.verify(username ?? ""), (principal) => principals.set(client, principal))
          fork(Effect.map(Effect.isSuccess(verified), (isValid) => done(null, isValid && may(client, "connect"))))
        },
        authorizeSubscribe: (client, wanted, done) =>
          done(null, may(client, "subscribe", wanted.topic) ? wanted : null),
        // MQTT 3 has no way to refuse a message but to close the connection.
        authorizePublish: (client, { topic }, done) =>
          done(may(client, "write", topic) ? null : new Error("Not authorized")),
        // A kept session's messages must not reach another token that takes its client id.
        authorizeForward: (client, packet) => (may(client, "read", packet.topic) ? packet : null),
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
