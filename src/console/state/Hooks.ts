import type { Effect } from "effect"
import type { Atom, AtomRegistry } from "effect/reactivity"
import { useLayoutEffect, useMemo, useState } from "preact/hooks"
import type { Client } from "../api/Client.ts"
import type { Problem } from "../api/Problem.ts"
import { type Loading, problemIn, registry, runtime } from "./Atoms.ts"

export const useAtom = <A>(atom: Atom.Atom<A>): A => {
  const [, show] = useState(() => registry.get(atom))
  useLayoutEffect(() => registry.subscribe(atom, (value) => show(() => value), { immediate: true }), [atom])
  return registry.get(atom)
}

export type Job<A> = Effect.Effect<A, Problem, Client | AtomRegistry.AtomRegistry>

export interface Action<A> {
  /** Starts a job, and interrupts the previous one. */
  readonly run: (job: Job<A>) => void
  readonly result: Loading<A>
  readonly isBusy: boolean
  readonly isDone: boolean
  readonly problem: Problem | undefined
}

/** Runs a job for a component, such as a save, and tracks its state. */
export const useAction = <A = unknown>(): Action<A> => {
  const atom = useMemo(() => runtime.fn((job: Job<A>) => job), [])
  const result = useAtom(atom)
  return {
    run: (job) => registry.set(atom, job),
    result,
    isBusy: result.waiting,
    isDone: !result.waiting && result._tag === "Success",
    problem: result.waiting ? undefined : problemIn(result),
  }
}
