import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { migrate } from "../../src/layers/database/Migrations.ts"
import { layerEmptyDatabase } from "../support/database.ts"

it.live("applies each migration once", () =>
  Effect.gen(function* () {
    expect(yield* migrate("grid")).toContain("rules_and_settings")
    expect(yield* migrate("grid")).toEqual([])
  }).pipe(Effect.provide(layerEmptyDatabase)),
)
