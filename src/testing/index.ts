// `celine-grid/testing`. Whatever is exported here stays in every later release, so add with care.

export { layer as layerAlertRepoMemory } from "../layers/memory/AlertRepoMemory.ts"
export { layer as layerDtClientMemory } from "../layers/memory/DtClientMemory.ts"
export { layer as layerNudgingMemory, SentAlerts } from "../layers/memory/NudgingMemory.ts"
export { layer as layerPolicyMemory } from "../layers/memory/PolicyMemory.ts"
export { layerEventsMemory } from "./Events.ts"
export { AlertRepo } from "../services/alerts/AlertRepo.ts"
export { DtClient, DtError } from "../services/twin/DtClient.ts"
export { DeliveryError } from "../services/alerts/Delivery.ts"
export { Nudging } from "../services/alerts/Nudging.ts"
export { Policy } from "../services/access/Policy.ts"
export { TestGrid } from "./TestGrid.ts"
