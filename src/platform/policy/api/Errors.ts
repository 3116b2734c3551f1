import { Schema } from "effect"

export class PolicyFailed extends Schema.Error<PolicyFailed>("PolicyFailed")(
  { _tag: Schema.tagDefaultOmit("PolicyFailed"), detail: Schema.String },
  { httpApiStatus: 500, description: "The policy could not be evaluated or loaded. Nothing is allowed by it" },
) {}
