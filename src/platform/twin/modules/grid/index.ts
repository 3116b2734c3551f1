import { defineModule, type Module } from "../../sdk/Module.ts"
import { stormWhatIf } from "./StormWhatIf.ts"

/** While it is enabled, the twin also serves `Routes.ts`. Its fetchers are in `config/values.yaml`. */
export const module: Module = defineModule({ name: "grid", version: "1.0.0", simulations: [stormWhatIf] })
