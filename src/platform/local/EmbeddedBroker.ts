import { once } from "node:events"
import { createServer } from "node:net"
import { Aedes } from "aedes"
import { Effect, FiberSet, Predicate, type Scope } from "effect"
import { TokenVerifier } from "../../services/access/TokenVerifier.ts"

/** An MQTT broker on a free loopback port, which it returns. Like CELINE's, it wants a token as the user name. */
export const startBroker: Effect.Effect<number, never, TokenVerifier | Scope.Scope> = Effect.gen(function* () {
  const verifier = yield* TokenVerifier
  const fork = yield* FiberSet.makeRuntime()

  const broker = yield* Effect.acquireRelease(
    Effect.promise(() =>
      Aedes.createBroker({
        authenticate: (_client, username, _password, done) => {
          fork(Effect.map(Effect.isSuccess(verifier.verify(username ?? "")), (isValid) => done(null, isValid)))
        },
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
