import { Schema } from "effect"

// On the wire an error is `{"detail": …}` and nothing else, so the tags are left out.

export class Unauthorized extends Schema.Error<Unauthorized>("Unauthorized")(
  { _tag: Schema.tagDefaultOmit("Unauthorized"), detail: Schema.String },
  { httpApiStatus: 401, description: "The token is missing or no good" },
) {}

export class Forbidden extends Schema.Error<Forbidden>("Forbidden")(
  { _tag: Schema.tagDefaultOmit("Forbidden"), detail: Schema.String },
  { httpApiStatus: 403, description: "The policy refuses this caller" },
) {}

export class NotFound extends Schema.Error<NotFound>("NotFound")(
  { _tag: Schema.tagDefaultOmit("NotFound"), detail: Schema.String },
  { httpApiStatus: 404, description: "The caller has nothing of that id" },
) {}

export class Conflict extends Schema.Error<Conflict>("Conflict")(
  { _tag: Schema.tagDefaultOmit("Conflict"), detail: Schema.String },
  { httpApiStatus: 409, description: "This cannot be done as things stand" },
) {}

export class BodyTooLarge extends Schema.Error<BodyTooLarge>("BodyTooLarge")(
  { _tag: Schema.tagDefaultOmit("BodyTooLarge"), detail: Schema.String },
  { httpApiStatus: 413, description: "The body is over 1 MiB" },
) {}

export class NotJson extends Schema.Error<NotJson>("NotJson")(
  { _tag: Schema.tagDefaultOmit("NotJson"), detail: Schema.String },
  { httpApiStatus: 415, description: "The body is not declared as JSON" },
) {}

export const Fault = Schema.Struct({
  type: Schema.String,
  loc: Schema.Array(Schema.Union([Schema.String, Schema.Int])),
  msg: Schema.String,
  input: Schema.Unknown,
  ctx: Schema.optionalKey(Schema.Record(Schema.String, Schema.String)),
}).annotate({ identifier: "Fault" })
export type Fault = typeof Fault.Type

export class Invalid extends Schema.Error<Invalid>("Invalid")(
  { _tag: Schema.tagDefaultOmit("Invalid"), detail: Schema.Union([Schema.Array(Fault), Schema.String]) },
  { httpApiStatus: 422, description: "The request has faults, each named by its place" },
) {}

export class BadGateway extends Schema.Error<BadGateway>("BadGateway")(
  { _tag: Schema.tagDefaultOmit("BadGateway"), detail: Schema.String },
  {
    httpApiStatus: 502,
    description: "The twin is unreachable or refuses this service. Its other errors keep their status",
  },
) {}

export class Unavailable extends Schema.Error<Unavailable>("Unavailable")(
  { _tag: Schema.tagDefaultOmit("Unavailable"), detail: Schema.String },
  { httpApiStatus: 503, description: "Something that the service needs is away or not configured" },
) {}

export class GatewayTimeout extends Schema.Error<GatewayTimeout>("GatewayTimeout")(
  { _tag: Schema.tagDefaultOmit("GatewayTimeout"), detail: Schema.String },
  { httpApiStatus: 504, description: "The twin is too slow" },
) {}

export class TooManyRequests extends Schema.Error<TooManyRequests>("TooManyRequests")(
  { _tag: Schema.tagDefaultOmit("TooManyRequests"), detail: Schema.String },
  { httpApiStatus: 429, description: "`Retry-After` says when to try again" },
) {}
