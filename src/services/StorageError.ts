import { Schema } from "effect"

/** The database is away, too slow or refusing. The same call may work later. */
export class StorageError extends Schema.TaggedError<StorageError>()("StorageError", { cause: Schema.Defect() }) {
  override get message(): string {
    return "The database is unavailable"
  }
}
