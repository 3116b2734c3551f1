import { Redacted } from "effect"
import { expect, it } from "vitest"
import { proxiesOf, proxyFor } from "../../../src/lib/transport/proxy/Proxies.ts"

const BOTH = { HTTPS_PROXY: "http://secure.test:3128", HTTP_PROXY: "plain.test:8080" }
const routeOf = (url: string, variables: Record<string, string>) =>
  proxyFor(proxiesOf(variables), new URL(url))?.origin ?? "direct"

it("each scheme has its own variable", () => {
  expect([
    routeOf("https://a.test", BOTH),
    routeOf("http://a.test", BOTH),
    routeOf("http://a.test", { HTTPS_PROXY: BOTH.HTTPS_PROXY }),
    routeOf("https://a.test", { ...BOTH, HTTPS_PROXY: " " }),
  ]).toEqual(["http://secure.test:3128", "http://plain.test:8080", "direct", "direct"])
})

it.each(["localhost", "localhost.", "grid.celine.localhost", "127.9.9.9", "0x7f.1", "[::1]", "[::ffff:127.0.0.1]"])(
  "%s is loopback, and never proxied",
  (host) => expect(routeOf(`https://${host}`, BOTH)).toBe("direct"),
)

it.each([
  ["a.test", "a.test", "data.test"],
  ["x.test, .A.test", "deep.b.a.test.", "a.test.invalid"],
  ["x.test *.a.test", "b.a.test", "b.test"],
  ["a.test:443", "a.test", "a.test:8443"],
  ["192.0.2.1", "192.0.2.1", "192.0.2.10"],
  ["192.0.2.0/25", "192.0.2.127", "192.0.2.128"],
  ["2001:db8::1", "[2001:db8:0::1]", "[2001:db8::2]"],
  ["[2001:db8::1]:8443", "[2001:db8::1]:8443", "[2001:db8::1]"],
  ["2001:db8::/48", "[2001:db8::5]", "[2001:db8:1::5]"],
])("NO_PROXY=%s exempts %s but not %s", (NO_PROXY, exempt, other) => {
  expect([exempt, other].map((host) => routeOf(`https://${host}`, { ...BOTH, NO_PROXY }))).toEqual([
    "direct",
    BOTH.HTTPS_PROXY,
  ])
})

it("NO_PROXY's * exempts every host, and an entry that cannot be read is reported if it matters", () => {
  const NO_PROXY = "a.test,192.0.*,*"
  expect(routeOf("https://b.test", { ...BOTH, NO_PROXY })).toBe("direct")
  expect(proxiesOf({ ...BOTH, NO_PROXY }).problems).toEqual([expect.stringMatching(/^NO_PROXY, entry 2,/)])
  expect(proxiesOf({ NO_PROXY }).problems).toEqual([])
})

it.each([
  "socks5://grid:secret@proxy.test:1080",
  "http://grid:secret@proxy.test:port",
  "http://secret:12#34@proxy.test",
  "http://secret:12/34@proxy.test",
  "http://proxy.test/secret.pac",
])("%s is reported by its variable's name alone, and is not used", (HTTPS_PROXY) => {
  const proxies = proxiesOf({ HTTPS_PROXY })
  expect(proxies).toMatchObject({ https: undefined, problems: [expect.stringMatching(/^HTTPS_PROXY must be/)] })
  expect(JSON.stringify(proxies)).not.toContain("secret")
})

it("a login is decoded, and kept out of the origin", () => {
  const { https } = proxiesOf({ HTTPS_PROXY: "dso%5Cgrid:p%40ss100%@proxy.test:3128" })
  expect([https?.origin, https?.authorization && Redacted.value(https.authorization)]).toEqual([
    "http://proxy.test:3128",
    `Basic ${btoa("dso\\grid:p@ss100%")}`,
  ])
})
