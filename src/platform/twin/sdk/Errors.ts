import { Cause, Schema } from "effect"

/** The caller's fault: a 400. */
export class InvalidInput extends Schema.TaggedError<InvalidInput>()("InvalidInput", {
  /** Each is `field: what is wrong with it`. */
  problems: Schema.Array(Schema.String),
}) {
  override get message(): string {
    return this.problems.join("; ")
  }
}

export const invalidInput = (field: string, problem: string): InvalidInput =>
  new InvalidInput({ problems: [`${field}: ${problem}`] })

/** The caller may not have the data: a 403. */
export class DataRefused extends Schema.TaggedError<DataRefused>()("DataRefused", { message: Schema.String }) {}

/** The database, the broker or a worker is down or busy: a 503. */
export class NotAvailable extends Schema.TaggedError<NotAvailable>()("NotAvailable", { message: Schema.String }) {}

/** Anything else: a 500, whose message goes to the log and not to the caller. */
export class RunFailed extends Schema.TaggedError<RunFailed>()("RunFailed", { message: Schema.String }) {}

export const RunError = Schema.Union([InvalidInput, DataRefused, NotAvailable, RunFailed])
export type RunError = typeof RunError.Type

// Checked by shape, not `instanceof`, since a module may be installed with its own copy of these classes.
export const isInvalidInput = Schema.is(Schema.TaggedStruct("InvalidInput", { problems: Schema.Array(Schema.String) }))
const isOwn = Schema.is(
  Schema.Struct({ _tag: Schema.Literals(["DataRefused", "NotAvailable", "RunFailed"]), message: Schema.String }),
)

/** Converts any failure of a module's code to a `RunError`. */
export const runErrorOf = (cause: Cause.Cause<unknown>): RunError => {
  const error = Cause.squash(cause)
  if (isInvalidInput(error)) return new InvalidInput({ problems: error.problems })
  if (!isOwn(error)) return new RunFailed({ message: Cause.pretty(cause) })
  return new { DataRefused, NotAvailable, RunFailed }[error._tag]({ message: error.message })
}
