import { expect, it } from "@effect/vitest"
import { DateTime, Effect, Layer } from "effect"
import { migrate } from "../../../src/lib/sql/Migrations.ts"
import * as MailStore from "../../../src/platform/local/mail/MailStore.ts"
import type { Mail } from "../../../src/services/alerts/Mailer.ts"
import { layerEmptyDatabase } from "../../support/database.ts"

const layerStore = MailStore.layer({ mails: 3, bytesPerMail: 100, totalBytes: 150 }).pipe(
  Layer.provide(Layer.effectDiscard(migrate("local"))),
  Layer.provide(layerEmptyDatabase),
)

const mailOf = (name: string, bytes: number): Mail => ({
  to: "desk@example.org",
  messageId: `<${name}@localhost>`,
  follows: undefined,
  date: DateTime.makeUnsafe(0),
  language: "en",
  subject: name,
  text: "",
  html: "",
  map: new Uint8Array(bytes),
  csv: undefined,
})

it.live("keeps each mail once, and drops the oldest when there are too many or they are too large", () =>
  Effect.gen(function* () {
    const store = yield* MailStore.MailStore
    const keep = Effect.fnUntraced(function* (names: string, bytes: number) {
      for (const name of names) yield* store.keep(mailOf(name, bytes))
      return (yield* store.list).map(({ subject }) => subject).join("")
    })
    expect(yield* keep("aba", 1)).toBe("ab")
    expect(yield* keep("cd", 1)).toBe("bcd")
    expect(yield* keep("ef", 75)).toBe("ef")
    expect(yield* Effect.flip(keep("g", 101))).toMatchObject({ _tag: "MailTooLarge" })
    expect(yield* keep("h", 100)).toBe("h")
  }).pipe(Effect.provide(layerStore)),
)
