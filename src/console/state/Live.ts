import { Cause, Effect, Predicate, Schedule, Stream } from "effect"
import { Atom } from "effect/reactivity"
import type { Checks } from "../../http/api/SystemApi.ts"
import type { Me } from "../../http/api/UserApi.ts"
import { call } from "../api/Client.ts"
import { type Problem, problemOf } from "../api/Problem.ts"
import { attempts, type Query, query, registry, runtime, stamp } from "./Atoms.ts"
import { isVisible } from "./Browser.ts"
import { networkOf } from "./Location.ts"

// The signed-in user, the service's readiness, and the event stream that announces pipeline runs.

export const me: Query<Me> = Atom.keepAlive(runtime.atom(call(({ user }) => user.me())))

export const networkId = (get: Atom.AtomContext): Effect.Effect<string, Problem> =>
  Effect.map(get.result(me), networkOf)

export type Link = "connecting" | "open" | "lost" | "signed-out"

export const link: Atom.Writable<Link> = Atom.keepAlive(Atom.make<Link>("connecting"))

/** The time of the last run event or connection, or 0. Connecting counts because missed events are not replayed. */
export const changedAt: Atom.Writable<number> = Atom.keepAlive(Atom.make(0))

const markChanged = stamp(changedAt)

/** Three heartbeat intervals. A connection dropped by a router gives no error, only silence. */
const LONGEST_SILENCE = "45 seconds"

const listen = Effect.fnUntraced(
  function* (network_id: string) {
    // Read the raw stream, because heartbeats are SSE comments, which the decoded stream drops.
    const response = yield* call(({ events }) => events.runs({ params: { network_id }, responseMode: "response-only" }))
    registry.set(link, "open")
    yield* markChanged
    yield* response.stream.pipe(
      Stream.timeoutOrElse({ duration: LONGEST_SILENCE, orElse: () => Stream.fail(new Cause.TimeoutError()) }),
      Stream.decodeText,
      Stream.splitLines,
      Stream.runForEach((line) => (line.startsWith("data:") ? markChanged : Effect.void)),
    )
  },
  Effect.catch((error) =>
    Effect.sync(() => registry.set(link, [401, 403].includes(problemOf(error).status ?? 0) ? "signed-out" : "lost")),
  ),
  Effect.repeat(Schedule.jittered(Schedule.spaced("3 seconds"))),
)

/** A hidden tab closes its stream: over HTTP/1.1, all tabs share six connections to a host. */
export const feed: Atom.Atom<unknown> = runtime.atom((get) => {
  get(attempts)
  return get(isVisible) ? Effect.flatMap(networkId(get), listen) : Effect.void
})

export const readiness: Query<{ readonly checks: Checks }> = query(
  () =>
    call(
      ({ system }) =>
        Effect.catch(system.ready(), (error) =>
          Predicate.hasProperty(error, "checks") ? Effect.succeed(error) : Effect.fail(error),
        ),
      "15 seconds",
    ),
  () => "5 seconds",
)
