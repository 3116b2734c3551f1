import { describe, expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { parseRecipients, RecipientList } from "../../src/domain/alerts/Recipients.ts"

const [A, B] = ["a@example.org", "b@example.org"]
const seeded = { arbitrary: { seed: 1, runs: 300 } }

describe("a list as people write it", () => {
  it.each([
    ["", []],
    [" ,;\n ", []],
    [`${A},${B}`, [A, B]],
    [`${A}; ${B};`, [A, B]],
    [`${A}\r\n${B}\r\n`, [A, B]],
    [`${A}\t${B}`, [A, B]],
    [`\ufeff${A}\u00a0\u200b${B}`, [A, B]],
    [`Control Room <${A}>, Night Shift<${B}>`, [A, B]],
    [`"Room, Control; North" <${A}>`, [A]],
    [`Room, Control <${A}>; Shift, Night <${B}>`, [A, B]],
    [`${A} Night Shift <${B}>`, [A, B]],
    [`"${A}" <${A}>`, [A]],
    [`"${A}" Night Shift <${B}>`, [A, B]],
    [`Dr. Room, Control <${A}>; Grid S.p.A., Desk <${B}>`, [A, B]],
    [`Desk <${A}<mailto:${A}>>; Night [mailto:${B}]`, [A, B]],
    [`"${A}", '${B}'`, [A, B]],
    [`${A} (control room), <mailto:${B}>`, [A, B]],
    [`Desk@Example.org, desk@example.org`, ["Desk@Example.org"]],
    ["o'clock+grid@città.example", ["o'clock+grid@città.example"]],
  ])("%j", (list, addresses) => {
    expect(parseRecipients(list)).toEqual({ addresses, rejected: [] })
  })
})

describe("a mistake is named, and the addresses beside it are kept", () => {
  it.each([
    [`${A}; typo`, ["typo"]],
    [`ops.example.org, Desk <${A}>`, ["ops.example.org"]],
    [`ops.example.org Desk <${A}>`, ["ops.example.org"]],
    [`typo, ${A}`, ["typo"]],
    [`typo, <${A}>`, ["typo"]],
    [`${A}, b@example`, ["b@example"]],
    [`${A}, b@@example.org`, ["b@@example.org"]],
    [`${A}, b@example..org`, ["b@example..org"]],
    [`${A}, Desk <b>`, ["<b>"]],
    [`${A} (${B})`, [`(${B})`]],
  ])("%j", (list, rejected) => {
    expect(parseRecipients(list)).toEqual({ addresses: [A], rejected })
    expect(Schema.is(RecipientList)(list)).toBe(false)
  })
})

const Entry = Schema.Struct({
  mailbox: Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 20 })),
  form: Schema.Literals(["$", "<$>", "Desk <$>", '"Desk, North" <$>', "North, Desk <$>", "$ (desk)"]),
  separator: Schema.Literals([",", ", ", ";", "\n", " ;\r\n"]),
})

it.prop(
  "any mix of forms and separators gives each address once, in order",
  [Schema.Array(Entry)],
  ([entries]) => {
    const addressOf = (entry: typeof Entry.Type) => `m${entry.mailbox}@example.org`
    const list = entries.map((entry) => entry.form.replace("$", addressOf(entry)) + entry.separator).join("")
    expect(parseRecipients(list)).toEqual({ addresses: [...new Set(entries.map(addressOf))], rejected: [] })
  },
  seeded,
)

it.prop(
  "no text gives an address that could break a mail header",
  [Schema.String, Schema.String],
  ([before, after]) => {
    const { addresses } = parseRecipients(`${before}x@example.org${after}`)
    expect(addresses.filter((address) => /[\s,;<>"]/.test(address))).toEqual([])
  },
  seeded,
)

it("refuses more than 200 addresses", () => {
  const list = (length: number) => Array.from({ length }, (_, index) => `m${index}@example.org`).join()
  expect([200, 201].map((length) => Schema.is(RecipientList)(list(length)))).toEqual([true, false])
})
