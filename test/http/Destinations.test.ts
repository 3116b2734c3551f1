// `TestGrid` calls no URL, so the public services that are named here are never reached.
import { expect, it, layer } from "@effect/vitest"
import { Effect } from "effect"
import { formatOfUrl, isOnlyAccepted } from "../../src/domain/alerts/DestinationFormat.ts"
import { AlertRepo } from "../../src/testing/index.ts"
import { memberOf } from "../support/identityProvider.ts"
import { addRule, call, get, gridWith, layerShippedPolicy, operator } from "../support/testGrid.ts"

const ROUTE = "/api/destinations"
const SECRET = "hush"
const SLACK = { name: "Desk", format: "slack", url: `https://hooks.slack.com/services/${SECRET}` }
const OWN_SERVER = `https://chat.example.org/${SECRET}`
const KEY = SECRET.repeat(8)

it.each([
  ["https://hooks.slack.com/services/a", "slack"],
  [" https://HOOKS.slack.com./services/a ", "slack"],
  ["https://prod-1.westeurope.logic.azure.com:443/workflows/a", "teams"],
  ["https://a.environment.api.powerplatform.com/a", "teams"],
  ["https://chat.googleapis.com/v1/spaces/a/messages", "google_chat"],
  ["https://discord.com/api/webhooks/1/a", "discord"],
  ["https://api.telegram.org/bot1/sendMessage", "telegram"],
  ["https://ntfy.sh/a", "ntfy"],
  ["https://events.eu.pagerduty.com/v2/enqueue", "pagerduty"],
  [`https://chat.example.org/hooks/${"a".repeat(26)}`, "mattermost"],
  ["https://hooks.slack.com.example.org/a", undefined],
  ["https://hooks.slack.com@example.org/a", undefined],
  ["hooks.slack", undefined],
])("suggests for %s the format %s", (url, format) => expect(formatOfUrl(url)).toBe(format))

it("knows whose 2xx proves only acceptance", () => {
  expect(["teams", "slack", "pagerduty", "mail", "constructor"].filter(isOnlyAccepted)).toEqual(["teams", "pagerduty"])
})

layer(gridWith({ policy: layerShippedPolicy }))("destinations", (it) => {
  it.effect.each<[string, object]>([
    ["name", { name: " " }],
    ["name", { name: undefined }],
    ["name", { name: "a\nb" }],
    ["format", { format: "irc" }],
    ["format", { format: "standard" }],
    ["min_level", { min_level: "NORMAL" }],
    ["url", { url: "" }],
    ["url", { url: `ftp://example.org/${SECRET}` }],
    ["url", { url: [OWN_SERVER] }],
    ["url", { url: OWN_SERVER.repeat(100) }],
    ["url", { url: "https://hooks.slack.com/••••" }],
    ["url", { format: "telegram", url: `${OWN_SERVER}/sendMessage` }],
    ["url", { format: "telegram", url: `${OWN_SERVER}/getMe?chat_id=1` }],
    ["url", { format: "telegram", url: `${OWN_SERVER}/sendMessage?chat_id=1&parse_mode=HTML` }],
    ["url", { format: "discord", url: `${OWN_SERVER}/slack` }],
    ["url", { format: "ntfy", url: "https://ntfy.sh/" }],
    ["key", { key: KEY }],
    ["key", { format: "pagerduty", url: OWN_SERVER }],
    ["key", { format: "pagerduty", url: OWN_SERVER, key: SECRET }],
    ["key", { format: "ntfy", url: OWN_SERVER, key: `${SECRET}\r\nX-Email: a` }],
    ["key", { format: "ntfy", url: "https://a:b@ntfy.sh/topic", key: KEY }],
  ])("refuses a bad %s without quoting a secret: %j", ([field, fields]) =>
    Effect.gen(function* () {
      const user = operator("careless", "north")
      const { status, json, text } = yield* call("POST", ROUTE, user, { ...SLACK, ...fields })
      expect([status, json.detail[0].loc]).toEqual([422, ["body", field]])
      expect(text).not.toContain(SECRET)
      expect((yield* get(ROUTE, user)).json).toEqual([])
    }),
  )

  it.effect("quotes no secret from broken JSON, a large body or an edit", () =>
    Effect.gen(function* () {
      const user = operator("clumsy", "north")
      const { id } = (yield* call("POST", ROUTE, user, SLACK)).json
      for (const body of [`{"key": ${SECRET}}`, { url: SECRET, more: Array(2000).fill(0) }, [SLACK]]) {
        for (const reply of [
          yield* call("POST", ROUTE, user, body),
          yield* call("PATCH", `${ROUTE}/${id}`, user, body),
        ])
          expect([reply.status, reply.text.includes(SECRET)]).toEqual([422, false])
      }
    }),
  )

  it.effect("checks an edit against the stored fields, and carries no key to another format", () =>
    Effect.gen(function* () {
      const user = operator("editor", "north")
      const { json: made } = yield* call("POST", ROUTE, user, {
        name: "a",
        format: "pagerduty",
        url: OWN_SERVER,
        key: KEY,
      })
      const edit = (changes: object) => call("PATCH", `${ROUTE}/${made.id}`, user, changes)
      expect(made).toMatchObject({ url: "https://chat.example.org/••••", key: "••••", min_level: "WARNING" })
      expect((yield* edit({ key: null })).status).toBe(422)
      expect((yield* edit({ url: "https://other.example.org/x" })).text).toContain("give the key again")
      expect((yield* edit({ url: "https://other.example.org/••••" })).status).toBe(422)
      expect((yield* edit({ ...made, format: "ntfy" })).json).toMatchObject({ format: "ntfy", key: null })
    }),
  )

  it.effect("tests one destination, or all of them, and only the caller's", () =>
    Effect.gen(function* () {
      const [user, colleague] = [operator("tester", "north"), operator("colleague", "north")]
      const { id } = (yield* call("POST", ROUTE, user, SLACK)).json
      yield* call("POST", ROUTE, user, { name: "Phone", format: "ntfy", url: OWN_SERVER })
      yield* call("POST", ROUTE, colleague, SLACK)
      expect(yield* call("POST", `${ROUTE}/${id}/test`, user)).toMatchObject({
        status: 202,
        json: { reason: "test", deliveries: [{ channel: "slack", recipient: "Desk" }] },
      })
      expect((yield* call("POST", "/api/notification-settings/test", user)).json.deliveries).toMatchObject([
        { channel: "nudging" },
        { channel: "slack" },
        { channel: "ntfy" },
      ])
    }),
  )

  it.effect("refuses writes without the scope, and from someone who has left a DSO with an active rule", () =>
    Effect.gen(function* () {
      const [before, after] = [operator("mover", "north"), operator("mover", "south")]
      const { id } = (yield* call("POST", ROUTE, before, SLACK)).json
      yield* addRule(before)
      const viewer = { sub: "mover", ...memberOf("north") }
      for (const as of [viewer, after]) {
        expect((yield* call("POST", ROUTE, as, SLACK)).status).toBe(403)
        expect((yield* call("PATCH", `${ROUTE}/${id}`, as, { name: "b" })).status).toBe(403)
      }
      expect((yield* call("POST", `${ROUTE}/${id}/test`, viewer)).status).toBe(403)
      expect((yield* call("DELETE", `${ROUTE}/${id}`, viewer)).status).toBe(403)
      expect((yield* call("DELETE", `${ROUTE}/${id}`, after)).status).toBe(204)
    }),
  )

  it.effect("refuses a chat URL as a new webhook URL, but not one that is stored already", () =>
    Effect.gen(function* () {
      const save = (webhook_url: string) =>
        call("PUT", "/api/notification-settings", operator("veteran", "north"), { webhook_url })
      const refused = yield* save(SLACK.url)
      expect([refused.status, refused.json.detail[0].loc]).toEqual([422, ["body", "webhook_url"]])
      expect(refused.text).toContain("add it as a destination with the format slack")
      expect(refused.text).not.toContain(SECRET)
      yield* AlertRepo.use((repo) => repo.updateSettings("veteran", { webhook_url: SLACK.url }))
      expect([(yield* save(SLACK.url)).status, (yield* save(`${SLACK.url}2`)).status]).toEqual([200, 422])
      // A workflow of the user's own may read the webhook's body, so saving one must go on working.
      const workflow = yield* save("https://prod-1.westeurope.logic.azure.com/workflows/1")
      expect([workflow.status, workflow.json.webhook_advice]).toEqual([
        200,
        expect.stringContaining("the format teams"),
      ])
      expect((yield* save("https://example.org/hook")).json).not.toHaveProperty("webhook_advice")
    }),
  )
})
