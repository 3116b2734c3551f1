import { Schema } from "effect"

// The tag is left off the wire, where every error is `{"detail": ...}`.

export class InvalidQuery extends Schema.Error<InvalidQuery>("twin/InvalidQuery")(
  { _tag: Schema.tagDefaultOmit("InvalidQuery"), detail: Schema.String },
  { httpApiStatus: 400 },
) {}

export class InvalidPayload extends Schema.Error<InvalidPayload>("twin/InvalidPayload")(
  {
    _tag: Schema.tagDefaultOmit("InvalidPayload"),
    detail: Schema.Struct({
      error: Schema.Literal("validation_error"),
      message: Schema.String,
      errors: Schema.Array(Schema.String),
    }),
  },
  { httpApiStatus: 400 },
) {}

export class Unauthenticated extends Schema.Error<Unauthenticated>("twin/Unauthenticated")(
  { _tag: Schema.tagDefaultOmit("Unauthenticated"), detail: Schema.String },
  { httpApiStatus: 401 },
) {}

export class Forbidden extends Schema.Error<Forbidden>("twin/Forbidden")(
  { _tag: Schema.tagDefaultOmit("Forbidden"), detail: Schema.String },
  { httpApiStatus: 403 },
) {}

export class UnknownFetcher extends Schema.Error<UnknownFetcher>("twin/UnknownFetcher")(
  { _tag: Schema.tagDefaultOmit("UnknownFetcher"), detail: Schema.String },
  { httpApiStatus: 404 },
) {}

export class BodyTooLarge extends Schema.Error<BodyTooLarge>("twin/BodyTooLarge")(
  { _tag: Schema.tagDefaultOmit("BodyTooLarge"), detail: Schema.String },
  { httpApiStatus: 413 },
) {}

export class MalformedRequest extends Schema.Error<MalformedRequest>("twin/MalformedRequest")(
  {
    _tag: Schema.tagDefaultOmit("MalformedRequest"),
    detail: Schema.Array(Schema.Struct({ loc: Schema.Array(Schema.String), msg: Schema.String, type: Schema.String })),
  },
  { httpApiStatus: 422 },
) {}

export class FetcherFailed extends Schema.Error<FetcherFailed>("twin/FetcherFailed")(
  { _tag: Schema.tagDefaultOmit("FetcherFailed"), detail: Schema.String },
  { httpApiStatus: 500 },
) {}

export class DataUnavailable extends Schema.Error<DataUnavailable>("twin/DataUnavailable")(
  { _tag: Schema.tagDefaultOmit("DataUnavailable"), detail: Schema.String },
  { httpApiStatus: 502 },
) {}

export class IdentityUnavailable extends Schema.Error<IdentityUnavailable>("twin/IdentityUnavailable")(
  { _tag: Schema.tagDefaultOmit("IdentityUnavailable"), detail: Schema.String },
  { httpApiStatus: 503 },
) {}
