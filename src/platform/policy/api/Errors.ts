import { Schema } from "effect"

export class BadRequest extends Schema.Error<BadRequest>("BadRequest")(
  { _tag: Schema.tagDefaultOmit("BadRequest"), detail: Schema.String },
  { httpApiStatus: 400, description: "The request is malformed, and `detail` names the field" },
) {}

export class BodyTooLarge extends Schema.Error<BodyTooLarge>("BodyTooLarge")(
  { _tag: Schema.tagDefaultOmit("BodyTooLarge"), detail: Schema.String },
  { httpApiStatus: 413, description: "The body is over 256 KiB" },
) {}

export class PolicyFailed extends Schema.Error<PolicyFailed>("PolicyFailed")(
  { _tag: Schema.tagDefaultOmit("PolicyFailed"), detail: Schema.String },
  { httpApiStatus: 500, description: "The policy could not be evaluated or loaded. Nothing is allowed by it" },
) {}
