import { DateTime, defineApp, Effect, Schema, withDefault } from "celine-grid/twin"

export const greeting = defineApp({
  key: "my-module.greeting",
  version: "1.0.0",
  description: "Greets somebody",
  config: Schema.Struct({ name: Schema.String, formal: withDefault(Schema.Boolean, false) }),
  result: Schema.Struct({ message: Schema.String, timestamp: Schema.DateTimeUtc }),
  run: ({ name, formal }) =>
    Effect.map(DateTime.now, (timestamp) => ({
      message: formal ? `Good day, ${name}.` : `Hello, ${name}!`,
      timestamp,
    })),
})
