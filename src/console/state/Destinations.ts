import { Effect } from "effect"
import { Atom } from "effect/reactivity"
import type { Destination } from "../../domain/alerts/Destination.ts"
import { type Call, call } from "../api/Client.ts"
import { change } from "./Alerts.ts"
import { type Query, query, stamp } from "./Atoms.ts"
import type { Job } from "./Hooks.ts"

const editedAt = Atom.keepAlive(Atom.make(0))

/** Runs a write, then reloads the destinations and the history. A failed write may have been applied too. */
export const changeDestinations = <A>(request: Call<A>): Job<A> => Effect.ensuring(change(request), stamp(editedAt))

export const destinations: Query<ReadonlyArray<Destination>> = query(
  (get) => {
    get(editedAt)
    return call((client) => client.destinations.list())
  },
  () => "1 minute",
)
