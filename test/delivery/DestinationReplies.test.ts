import { createServer, type ServerResponse } from "node:http"
import { Duration, Effect, Redacted } from "effect"
import { IpNetwork } from "effect/net"
import { expect, it } from "vitest"
import { refusalIn } from "../../src/delivery/destinations/Replies.ts"
import type { DestinationFormat } from "../../src/domain/alerts/DestinationFormat.ts"
import * as WebhooksHttp from "../../src/layers/upstream/webhooks/WebhooksHttp.ts"
import { Webhooks } from "../../src/services/alerts/Webhooks.ts"
import { httpStub } from "../support/httpStub.ts"
import { listenOnLoopback } from "../support/network.ts"

const URL_WITH_SECRETS = "http://anna:p%40ssword@127.0.0.1/bot123:AAtoken-one/ops?sig=a%2Bb%2Fsignature"

function judged(format: DestinationFormat, status: number, said: unknown, retryAfter?: Duration.Duration) {
  const body = typeof said === "string" ? said : JSON.stringify(said)
  const target = { format, url: Redacted.make(URL_WITH_SECRETS), key: Redacted.make("tk_the-access-token") }
  const error = refusalIn({ status, body, retryAfter }, target)
  return error && [error.message, error.retryable, error.retryAfter && Duration.toSeconds(error.retryAfter)]
}

it.each<[DestinationFormat, number, unknown, string, boolean, number?]>([
  ["slack", 404, "no_service", "Slack answered 404: no_service", false],
  ["slack", 302, "Found", "Slack answered 302: redirects are not followed", false],
  ["mattermost", 502, "<html><body>Bad gateway</body></html>", "Mattermost answered 502", true],
  ["standard", 500, "x".repeat(4096), "the webhook answered 500", true],
  ["standard", 400, `a\u0000\n${"b".repeat(300)}`, `the webhook answered 400: a ${"b".repeat(198)}…`, false],
  [
    "google_chat",
    400,
    { error: { message: "Cannot find field" } },
    "Google Chat answered 400: Cannot find field",
    false,
  ],
  ["discord", 429, { message: "Slow", retry_after: 7.5 }, "Discord answered 429: Slow", true, 7.5],
  ["discord", 429, { message: "Slow", retry_after: -1 }, "Discord answered 429: Slow", true],
  ["ntfy", 429, { code: 42901, error: "limit reached" }, "ntfy answered 429: limit reached", true, 5],
  [
    "pagerduty",
    400,
    { message: "Invalid", errors: ["No key", "No id"] },
    "PagerDuty answered 400: No key; No id",
    false,
  ],
  ["telegram", 200, { ok: false, description: "chat not found" }, "Telegram answered 200: chat not found", false],
  ["telegram", 200, { ok: false, error_code: 429, parameters: { retry_after: 9 } }, "Telegram answered 429", true, 9],
])("reads %s's %i", (format, status, body, message, isRetried, seconds) => {
  expect(judged(format, status, body)).toEqual([message, isRetried, seconds])
})

it("takes a success whose body was cut off, and waits for the longer of two pauses", () => {
  expect(judged("telegram", 200, '{"ok":true,"result":{"text":"Wind AL')).toBeUndefined()
  expect(judged("discord", 429, { retry_after: 2 }, Duration.seconds(30))?.[2]).toBe(30)
})

it.each([
  ["Cannot POST /bot123:AAtoken-one/ops", "Cannot POST /••••/••••"],
  ["token aatoken-ONE is wrong, and so is tk_the-access-token", "token •••• is wrong, and so is ••••"],
  ["bad a+b/signature or a%2Bb%2Fsignature", "bad •••• or ••••"],
  [`p@ssword in ${btoa("anna:p@ssword")} stops here`, "•••• in •••• stops here"],
  ["bad link https://grid.example.org/api/acknowledge?token=x here", "bad link •••• here"],
  [`${"a".repeat(190)} AAtoken-one`, `${"a".repeat(190)} ••••`],
])("scrubs secrets from the reason %#", (reason, shown) => {
  expect(judged("slack", 400, reason)?.[0]).toBe(`Slack answered 400: ${shown}`)
})

const post = (url: string, allowed = [IpNetwork.fromStringUnsafe("127.0.0.1/32")]) =>
  Webhooks.use((webhooks) => webhooks.post({ url: Redacted.make(url), body: "{}" })).pipe(
    Effect.provide(WebhooksHttp.layer({ allowed })),
    Effect.catch(Effect.succeed),
    Effect.runPromise,
  )

it.each<[string, (response: ServerResponse) => void, string]>([
  ["is long and never ends", (response) => response.write("x".repeat(1 << 20)), "x".repeat(4096)],
  ["stalls", (response) => response.write("half"), "half"],
  ["breaks off", (response) => response.write("half", () => setTimeout(() => response.destroy(), 200)), "half"],
])("keeps the status of a reply whose body %s", async (_, write, body) => {
  const server = createServer((_request, response) => write(response.writeHead(200)))
  const reply = await post(`http://127.0.0.1:${await listenOnLoopback(server)}/`)
  server.close().closeAllConnections()
  expect(reply).toMatchObject({ status: 200, body })
})

it("calls no address that the guard forbids, by number or by name", async () => {
  const server = await httpStub(() => ({}))
  for (const url of [server.url, server.url.replace("127.0.0.1", "localhost")])
    expect(await post(url, [])).toMatchObject({ retryable: false, message: expect.stringContaining("not public") })
  server.close()
  expect(server.calls).toEqual([])
})
