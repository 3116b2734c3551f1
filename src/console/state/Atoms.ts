import { Cause, Duration, Effect, Option } from "effect"
import { AsyncResult, Atom, AtomRegistry } from "effect/reactivity"
import { type Call, Client } from "../api/Client.ts"
import { type Problem, problemOf } from "../api/Problem.ts"

/** Unused atoms are kept for a minute, so that returning to a view is instant. */
export const registry: AtomRegistry.AtomRegistry = AtomRegistry.make({ defaultIdleTTL: 60_000 })

export const runtime: Atom.AtomRuntime<Client, Problem> = Atom.keepAlive(Atom.runtime(Client.layer))

export type Loading<A> = AsyncResult.AsyncResult<A, unknown>
export type Query<A> = Atom.Atom<AsyncResult.AsyncResult<A, Problem>>

/** Every query depends on this counter, so changing it reloads them all. */
export const attempts: Atom.Writable<number> = Atom.keepAlive(Atom.make(0))

/** Sets an atom to the current time. The value always increases, even within one millisecond. */
export const stamp = (atom: Atom.Writable<number>): Effect.Effect<void> =>
  Effect.sync(() => registry.update(atom, (last) => Math.max(Date.now(), last + 1)))

export const RETRY_AFTER: Duration.Input = "10 seconds"

/** Reloads the atom after a pause. Cancelled if the atom is dropped or reloaded first. */
export const askAgain = (get: Atom.AtomContext, pause: Duration.Input): Effect.Effect<void> =>
  Effect.sync(() => {
    const timer = setTimeout(() => get.refreshSelf(), Duration.toMillis(pause))
    get.addFinalizer(() => clearTimeout(timer))
  })

/** An atom that reloads after `nextIn`, or after `RETRY_AFTER` on failure. It keeps the last good value meanwhile. */
export const query = <A>(load: (get: Atom.AtomContext) => Call<A>, nextIn: (value: A) => Duration.Input): Query<A> =>
  runtime.atom((get) => {
    get(attempts)
    return load(get).pipe(
      Effect.tap((value) => askAgain(get, nextIn(value))),
      Effect.tapError(() => askAgain(get, RETRY_AFTER)),
    )
  })

/** Waits for a reload to finish, so that a value built from several queries does not mix two runs for long. */
export const settled = <A>(get: Atom.AtomContext, atom: Query<A>): Effect.Effect<A, Problem> =>
  get.result(atom, { suspendOnWaiting: true })

/** The latest good value, even if a later attempt has failed. */
export const valueIn = <A>(result: Loading<A>): A | undefined => Option.getOrUndefined(AsyncResult.value(result))

export const problemIn = (result: Loading<unknown>): Problem | undefined =>
  AsyncResult.isFailure(result) && !AsyncResult.isInterrupted(result)
    ? problemOf(Cause.squash(result.cause))
    : undefined
