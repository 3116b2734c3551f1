import { describe, expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { localeOf } from "../../src/domain/Locale.ts"
import { isNetworkId } from "../../src/domain/NetworkId.ts"
import { principalOf } from "../../src/domain/Principal.ts"

const principal = (claims: object) => principalOf({ sub: "u", ...claims })

describe("the organization claim", () => {
  it.each([
    [{ a: { type: ["dso"], groups: ["/viewers"] } }, ["a"]],
    [{ a: { type: "dso" } }, ["a"]],
    [{ a: { attributes: { type: ["x", "dso"] } } }, ["a"]],
    [{ a: { attributes: { type: "dso" } } }, ["a"]],
    [{ b: { type: "dso" }, c: {}, a: { type: "dso" } }, ["b", "a"]],
    [{ a: { type: ["x", "dso"] } }, []],
    [{ a: { type: ["DSO"] }, b: "dso", c: null, d: ["dso"] }, []],
    [{ "..": { type: "dso" }, "": { type: "dso" } }, []],
    [[{ type: "dso" }], []],
    ["a", []],
  ])("%j", (organization, networks) => {
    expect(principal({ organization }).networks).toEqual(networks)
  })
})

describe("service or user", () => {
  it.each([
    [{ organization: { a: {} }, preferred_username: "service-account-x" }, "user"],
    [{ preferred_username: "service-account-x", email: "x@example.org" }, "service"],
    [{ gty: "client-credentials", groups: ["/admins"] }, "service"],
    [{ client_id: "x", email: "x@example.org" }, "user"],
    [{ client_id: "x", groups: ["/viewers"] }, "user"],
    [{ client_id: "x", preferred_username: "desk" }, "user"],
    [{ client_id: "x", organization: ["a"] }, "service"],
    [{ jti: "trrtcc:1" }, "service"],
    [{}, "user"],
  ])("%j", (claims, type) => {
    expect(principal(claims).type).toBe(type)
  })
})

it("reads scopes from a string or an array", () => {
  expect([" a  b", ["a", "b", 3], 7].map((scope) => principal({ scope }).scopes)).toEqual([["a", "b"], ["a", "b"], []])
})

describe("locale", () => {
  it.each([
    ["it_IT", "de", "it"],
    [null, "de-CH;q=0.5, FR-ch, it", "fr"],
    [null, "*, en;q=0, de;q=0.1", "de"],
    [null, "de;q=0.9, es;q=oops", "es"],
    ["42", "de", "de"],
    [null, undefined, null],
  ])("claim %j, header %j", (claim, header, locale) => {
    expect(localeOf(claim, header)).toBe(locale)
  })
})

const Piece = Schema.Literals([".", "..", "/", "\\", "%2F", "%2e", "?", "#", "\t", "\n", " ", "a", "è", ";", "&"])

it.prop(
  "a network id stays one segment of a URL, even if a proxy decodes it",
  [Schema.Array(Piece).check(Schema.isMaxLength(3))],
  ([pieces]) => {
    const id = pieces.join("")
    const urls = [encodeURIComponent(id), id].map((segment) => new URL(`http://twin/grid/${segment}/summary`))
    const staysPut = urls.every(
      (url) => decodeURIComponent(url.pathname).split("/").join("|") === `|grid|${id}|summary`,
    )
    expect(isNetworkId(id)).toBe(staysPut && !/^\.*$/.test(id))
  },
  { arbitrary: { seed: 2, runs: 500 } },
)
