import { Schema } from "effect"

/** The database is unreachable, too slow or returned an error. The same call may work later. */
export class StorageError extends Schema.TaggedError<StorageError>()("StorageError", { cause: Schema.Defect() }) {
  override get message(): string {
    return "The database is unavailable"
  }
}
