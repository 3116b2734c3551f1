// `celine-grid/twin`: the public API for modules. Every export must be kept in later releases, so add with care.

export { DateTime, Effect, Schema } from "effect"
export { withDefault } from "../../domain/Fallback.ts"
export { type TestTwin, testTwin, type TestTwinOptions } from "./runtime/TestTwin.ts"
export { type AppDefinition, defineApp } from "./sdk/App.ts"
export { type ComponentDefinition, defineComponent } from "./sdk/Component.ts"
export { DataRefused, InvalidInput, invalidInput, NotAvailable, type RunError, RunFailed } from "./sdk/Errors.ts"
export type { Model } from "./sdk/Model.ts"
export { type App, type Component, defineModule, type Module, type Simulation } from "./sdk/Module.ts"
export { Components, Datasets, Events, type RunContext, Values, Workspace } from "./sdk/RunContext.ts"
export { defineSimulation, type SimulationDefinition } from "./sdk/Simulation.ts"
