import { Context, type Effect } from "effect"
import type { StormParameters, StormSweep } from "../../domain/grid/WhatIf.ts"
import type { NetworkId } from "../../domain/NetworkId.ts"
import type { DtError } from "./DtClient.ts"

/**
 * The twin's `grid.storm-what-if`. It is separate from `DtClient`, so that a slow simulation affects no map or alert.
 */
export class WhatIf extends Context.Service<
  WhatIf,
  { readonly sweep: (networkId: NetworkId, sets: ReadonlyArray<StormParameters>) => Effect.Effect<StormSweep, DtError> }
>()("celine-grid/services/twin/WhatIf") {}
