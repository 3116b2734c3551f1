import { Effect, Equal } from "effect"
import { Atom } from "effect/reactivity"
import { call, SLOW } from "../api/Client.ts"
import { parameterSetsOf, type WhatIfParameters, type Sweep, sweepOf } from "../model/WhatIf.ts"
import { type Query, query } from "./Atoms.ts"
import { changedAt, networkId } from "./Live.ts"
import { view } from "./Location.ts"

/** The swept parameter is set to 0: one answer covers all its steps, so moving its slider needs no request. */
const parameters: Atom.Atom<WhatIfParameters> = Atom.map(
  view,
  ({ sweep, gusts, heat, cleared, buried }): WhatIfParameters => ({
    gusts: sweep === "gusts" ? 0 : gusts,
    heat: sweep === "heat" ? 0 : heat,
    sweep,
    cleared,
    buried,
  }),
).pipe(Atom.withEquality<WhatIfParameters>(Equal.equals))

/** Debounces the sliders. */
const PAUSE = "200 millis"

export const sweep: Query<Sweep> = query(
  Effect.fnUntraced(function* (get) {
    get(changedAt)
    const asked = get(parameters)
    const params = { network_id: yield* networkId(get) }
    yield* Effect.sleep(PAUSE)
    const payload = { parameter_sets: parameterSetsOf(asked) }
    return sweepOf(asked.sweep, yield* call(({ whatIf }) => whatIf.sweep({ params, payload }), SLOW))
  }),
  () => "5 minutes",
)
