import { Effect, Redacted } from "effect"
import { IpNetwork } from "effect/net"
import { expect, it, onTestFinished } from "vitest"
import { newWebhookSecret } from "../../src/domain/alerts/WebhookSecret.ts"
import * as WebhooksHttp from "../../src/layers/upstream/webhooks/WebhooksHttp.ts"
import { proxiesOf } from "../../src/lib/transport/proxy/Proxies.ts"
import { Webhooks } from "../../src/services/alerts/Webhooks.ts"
import { httpStub, never } from "../support/httpStub.ts"
import { freePort, until } from "../support/network.ts"
import { behindTls, portOf, startProxy, stayOnLoopback, trustedCertificate } from "../support/proxy.ts"

const ALLOWED = ["127.0.0.1/32", "192.0.2.0/30"].map(IpNetwork.fromStringUnsafe)
const FORBIDDEN = "final: the webhook's address is not public, nor in WEBHOOK_ALLOWED_NETWORKS"

async function setUp() {
  stayOnLoopback({
    "allowed.test": ["127.0.0.1"],
    "private.test": ["127.0.0.2"],
    "mixed.test": ["127.0.0.1", "127.0.0.2"],
    "slow.test": null,
  })
  const receiver = await httpStub(() => ({}))
  onTestFinished(receiver.close)
  const certificate = await trustedCertificate("hook.test", "allowed.test", "slow.test", "192.0.2.1", "localhost")
  const port = await behindTls(receiver, certificate)
  const secure = ["hook.test", "allowed.test", "slow.test", "other.test", "192.0.2.1", "192.0.2.2"]
  const routes = {
    ...Object.fromEntries(secure.map((host) => [`${host}:443`, port])),
    "hook.test:80": portOf(receiver),
  }
  const proxy = await startProxy(routes)

  const send = (url: string, variables: Record<string, string> = {}, signal?: AbortSignal) => {
    const proxies = proxiesOf({ HTTPS_PROXY: proxy.url, HTTP_PROXY: proxy.url, ...variables })
    const call = { id: "id", url: Redacted.make(url), secrets: [newWebhookSecret()], body: '{"a":1}' }
    return Webhooks.use((webhooks) => webhooks.send(call)).pipe(
      Effect.match({
        onSuccess: ({ status }) => status,
        onFailure: ({ retryable, message }) => `${retryable ? "retry" : "final"}: ${message}`,
      }),
      Effect.provide(WebhooksHttp.layer({ allowed: ALLOWED, proxies })),
      (sending) => Effect.runPromise(sending, { signal }),
    )
  }
  return { receiver, certificate, port, routes, proxy, send }
}

it.each(["hook.test", "allowed.test", "slow.test", "192.0.2.1"])(
  "%s is reached in a tunnel, which hides the path from the proxy and the login from the receiver",
  async (host) => {
    const { receiver, proxy, send } = await setUp()
    expect(await send(`https://${host}/secret`)).toBe("delivered")
    expect(proxy.asked).toEqual([`CONNECT ${host}:443`])
    expect(receiver.calls).toMatchObject([{ path: "/secret", json: { a: 1 }, headers: { host } }])
    expect(receiver.calls[0]?.headers).not.toHaveProperty("proxy-authorization")
    await until("the tunnel to close", () => proxy.sockets.size === 0)
  },
)

it("a proxy may itself speak TLS, and its certificate does not pass for the receiver's", async () => {
  const { receiver, certificate, routes, send } = await setUp()
  const { url: HTTPS_PROXY } = await startProxy(routes, certificate)
  for (const host of ["other.test", "192.0.2.2"])
    expect(await send(`https://${host}`, { HTTPS_PROXY })).toMatch(/^retry: .*ERR_TLS_CERT_ALTNAME_INVALID/)
  expect(receiver.calls).toEqual([])
  expect(await send("https://hook.test", { HTTPS_PROXY })).toBe("delivered")
  expect(await send("http://hook.test", { HTTP_PROXY: HTTPS_PROXY })).toBe("delivered")
})

it.each(["/hook?key=1", "//private.test/hook"])(
  "an http URL with the path %s is given to the proxy whole",
  async (path) => {
    const { receiver, proxy, send } = await setUp()
    const outcome = await send(`http://hook.test${path}`)
    expect([outcome, proxy.asked]).toEqual(["delivered", [`POST http://hook.test${path}`]])
    expect(receiver.calls).toMatchObject([{ json: { a: 1 } }])
    await until("the connection to close", () => proxy.sockets.size === 0)
  },
)

it("the guard refuses what it can see, before the proxy is asked", async () => {
  const { proxy, send } = await setUp()
  for (const url of ["https://192.0.2.9", "https://private.test", "https://mixed.test", "http://private.test"])
    expect(await send(url), url).toBe(FORBIDDEN)
  for (const host of ["127.0.0.1..", "0x7f.1..", "localhost..", "hook.test.internal.."])
    expect(await send(`http://${host}/`), host).toBe(FORBIDDEN)
  for (const host of ["intranet", "intranet.", "hook.test.internal"])
    expect(await send(`https://${host}`), host).toMatch(/^retry: .*ENOTFOUND/)
  expect(proxy.asked).toEqual([])
})

it("loopback and hosts in NO_PROXY are called directly, and guarded", async () => {
  const { receiver, port, proxy, send } = await setUp()
  const NO_PROXY = "allowed.test,private.test"
  expect(await send(receiver.url)).toBe("delivered")
  expect(await send(`https://allowed.test:${port}`, { NO_PROXY })).toBe("delivered")
  expect(await send(`https://private.test:${port}`, { NO_PROXY })).toBe(FORBIDDEN)
  expect(proxy.asked).toEqual([])
})

it("the proxy's failures are named as its own and retried, unlike the receiver's refusal", async () => {
  const { receiver, proxy, send } = await setUp()
  const through = (url: string) => ({ HTTPS_PROXY: url, HTTP_PROXY: url })
  const wrongLogin = through(proxy.url.replace("secret", "wrong"))
  const down = through(`http://grid:secret@127.0.0.1:${await freePort()}`)
  expect([
    await send("https://hook.test", wrongLogin),
    await send("http://hook.test", wrongLogin),
    await send("https://unlisted.test"),
    await send("http://unlisted.test"),
    await send("https://hook.test", down),
    await send("http://hook.test", down),
  ]).toEqual(
    [
      "the proxy answered 407",
      "the proxy answered 407",
      "the proxy answered 403",
      "the proxy, or the server behind it, answered 403",
      "the connection to the proxy failed (ECONNREFUSED)",
      "the connection to the proxy failed (ECONNREFUSED)",
    ].map((words) => `retry: the webhook was not reached: ${words}`),
  )
  receiver.override(() => ({ status: 403 }))
  expect(await send("https://hook.test")).toMatch(/^final: the webhook answered 403/)
})

it.each([
  ["proxy", "https"],
  ["receiver", "https"],
  ["receiver", "http"],
])("giving up on a silent %s closes the connection for %s", async (silent, scheme) => {
  const { receiver, proxy, send } = await setUp()
  proxy.isSilent = silent === "proxy"
  receiver.override(never)
  const waiting = new AbortController()
  const sending = send(`${scheme}://hook.test`, {}, waiting.signal).catch(() => "given up")
  await until("the call", () => (proxy.isSilent ? proxy.asked : receiver.calls).length)
  waiting.abort()
  expect(await sending).toBe("given up")
  await until("the connection to close", () => proxy.sockets.size === 0, 10)
})
