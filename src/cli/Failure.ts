import { Console, Effect, Runtime, Schema } from "effect"
import { explain } from "../lib/Explain.ts"

/** Ends the process with status 1, after its cause has been printed in words. */
export class CommandFailed extends Schema.TaggedError<CommandFailed>()("CommandFailed", {}) {
  override readonly [Runtime.errorReported] = false
}

/** A failure that was foreseen needs its message, not a stack trace. Defects keep theirs. */
export const reportFailure = <A, E, R>(command: Effect.Effect<A, E, R>): Effect.Effect<A, CommandFailed, R> =>
  Effect.catch(command, (error) => Effect.andThen(Console.error(explain(error)), new CommandFailed()))
