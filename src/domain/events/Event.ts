import { DateTime, Effect, Predicate, type Result, Schema } from "effect"
import { orElse } from "../Fallback.ts"

const CONTEXT = "https://celine-project.eu/contexts/dt-event.jsonld"

const Note = Schema.optionalKey(Schema.NullOr(Schema.String))
const Source = Schema.Struct({ app_key: Note, app_version: Note, module: Note })

/** The envelope of CELINE's events. On the wire, `type` and `context` are JSON-LD's `@type` and `@context`. */
export const DtEvent = Schema.Struct({
  context: orElse(Schema.String, CONTEXT),
  type: Schema.String,
  id: orElse(Schema.NullOr(Schema.String), null),
  source: orElse(Schema.NullOr(Source), null),
  timestamp: orElse(Schema.NullOr(Schema.String), null),
  correlation_id: orElse(Schema.NullOr(Schema.String), null),
  payload: orElse(Schema.Unknown, null),
  metadata: orElse(Schema.Record(Schema.String, Schema.Unknown), {}),
}).pipe(Schema.encodeKeys({ context: "@context", type: "@type" }))
export type DtEvent = typeof DtEvent.Type

export const encodeEvent: (event: DtEvent) => string = Schema.encodeSync(Schema.fromJsonString(DtEvent))

export type NewEvent = Pick<DtEvent, "type" | "payload"> & Partial<DtEvent>

/** With a new id and the present time, unless they are given. */
export const makeEvent = (given: NewEvent): Effect.Effect<DtEvent> =>
  Effect.map(DateTime.now, (now) => ({
    context: CONTEXT,
    id: crypto.randomUUID(),
    source: null,
    timestamp: DateTime.formatIso(now),
    correlation_id: null,
    metadata: {},
    ...given,
  }))

const decodeEnvelope = Schema.decodeUnknownResult(DtEvent)

/** JSON without an envelope, as the pipeline sends it, becomes the payload of an event that is named after its topic. */
export const eventIn = (topic: string, json: unknown): Result.Result<DtEvent, Schema.SchemaError> =>
  decodeEnvelope(Predicate.hasProperty(json, "@type") ? json : { "@type": topic.replaceAll("/", "."), payload: json })
