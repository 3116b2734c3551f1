import { Redacted, Schema, Struct } from "effect"
import { ServeVariables } from "../../layers/config/Variables.ts"
import { HttpUrl, orDefault, unset } from "../../lib/config/Values.ts"
import { DatabaseVariables } from "../../lib/sql/Variables.ts"
import { TelemetryVariables } from "../../lib/telemetry/Variables.ts"

// docs/platform/pipeline.md describes the variables that only the pipeline reads. A test checks that none is missing.

export const PipelineVariables = Schema.Struct({
  ...DatabaseVariables.fields,
  ...TelemetryVariables.fields,
  ...Struct.pick(ServeVariables.fields, ["MIGRATE_ON_START", "CONFIG_DIR"]),
  OPEN_METEO_URL: unset(HttpUrl),
  OPENLINEAGE_URL: unset(HttpUrl),
  OPENLINEAGE_API_KEY: unset(Schema.String),
  OPENLINEAGE_NAMESPACE: orDefault(Schema.String, "celine-grid"),
})

export const secretOf = (given: string | undefined): Redacted.Redacted | undefined =>
  given?.trim() ? Redacted.make(given.trim()) : undefined
