import { defineModule, type Module } from "celine-grid/twin"
import { balanceApp, energyBalance } from "./EnergyBalance.ts"
import { greeting } from "./Greeting.ts"
import { recPlanning } from "./RecPlanning.ts"

/** An example to copy. Like any module of a user's, it imports nothing but `celine-grid/twin`. */
export const module: Module = defineModule({
  name: "my-module",
  version: "1.0.0",
  apps: [greeting, balanceApp],
  components: [energyBalance],
  simulations: [recPlanning],
})
