import { Option, Schema } from "effect"
import { Flag } from "effect/cli"

export const file = (name: string, description: string): Flag.Flag<string> =>
  Flag.String(name).pipe(Flag.withMetavar("FILE"), Flag.withDescription(description))

export const optional = <A>(flag: Flag.Flag<A>): Flag.Flag<A | undefined> =>
  Flag.map(Flag.optional(flag), Option.getOrUndefined)

export const port = (description: string, fallback: number, name = "port"): Flag.Flag<number> =>
  Flag.Int(name).pipe(
    Flag.withSchema(Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 65_535 }))),
    Flag.withDescription(`${description}; 0 picks a free one (default: ${fallback})`),
    Flag.withDefault(fallback),
  )
