import { Cause, Duration, Effect, Option } from "effect"
import { AsyncResult, Atom, AtomRegistry } from "effect/reactivity"
import { type Call, Client } from "../api/Client.ts"
import { type Problem, problemOf } from "../api/Problem.ts"

/** What no view shows is dropped after a minute, so that going back to it is instant. */
export const registry: AtomRegistry.AtomRegistry = AtomRegistry.make({ defaultIdleTTL: 60_000 })

export const runtime: Atom.AtomRuntime<Client, Problem> = Atom.keepAlive(Atom.runtime(Client.layer))

export type Loading<A> = AsyncResult.AsyncResult<A, unknown>
export type Query<A> = Atom.Atom<AsyncResult.AsyncResult<A, Problem>>

/** Every query depends on this, so a change asks for everything again. */
export const attempts: Atom.Writable<number> = Atom.keepAlive(Atom.make(0))

/** Sets an atom to the time, and changes it even within one millisecond. */
export const stamp = (atom: Atom.Writable<number>): Effect.Effect<void> =>
  Effect.sync(() => registry.update(atom, (last) => Math.max(Date.now(), last + 1)))

export const RETRY_AFTER: Duration.Input = "10 seconds"

/** The pause ends early if the atom is dropped or reloaded for another reason. */
export const askAgain = (get: Atom.AtomContext, pause: Duration.Input): Effect.Effect<void> =>
  Effect.sync(() => {
    const timer = setTimeout(() => get.refreshSelf(), Duration.toMillis(pause))
    get.addFinalizer(() => clearTimeout(timer))
  })

/** Loads something, and again when `nextIn` says so or after a failure. The last good value stays meanwhile. */
export const query = <A>(load: (get: Atom.AtomContext) => Call<A>, nextIn: (value: A) => Duration.Input): Query<A> =>
  runtime.atom((get) => {
    get(attempts)
    return load(get).pipe(
      Effect.tap((value) => askAgain(get, nextIn(value))),
      Effect.tapError(() => askAgain(get, RETRY_AFTER)),
    )
  })

/** Waits out a reload, so that what is built from several queries never mixes two runs for long. */
export const settled = <A>(get: Atom.AtomContext, atom: Query<A>): Effect.Effect<A, Problem> =>
  get.result(atom, { suspendOnWaiting: true })

/** The latest good value, even if a later attempt has failed. */
export const valueIn = <A>(result: Loading<A>): A | undefined => Option.getOrUndefined(AsyncResult.value(result))

export const problemIn = (result: Loading<unknown>): Problem | undefined =>
  AsyncResult.isFailure(result) && !AsyncResult.isInterrupted(result)
    ? problemOf(Cause.squash(result.cause))
    : undefined
