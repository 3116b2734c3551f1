import { Schema } from "effect"

export class BadRequest extends Schema.Error<BadRequest>("BadRequest")(
  { _tag: Schema.tagDefaultOmit("BadRequest"), detail: Schema.String },
  { httpApiStatus: 400, description: "The request is malformed, and `detail` names the field" },
) {}

export class BodyTooLarge extends Schema.Error<BodyTooLarge>("BodyTooLarge")(
  { _tag: Schema.tagDefaultOmit("BodyTooLarge"), detail: Schema.String },
  { httpApiStatus: 413, description: "The body is over 256 KiB" },
) {}
