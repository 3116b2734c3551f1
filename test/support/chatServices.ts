// Stand-ins for chat and pager services, written from their documentation. No real service was called.
import type { DestinationFormat } from "../../src/domain/alerts/DestinationFormat.ts"
import { type Call, httpStub, type Reply } from "./httpStub.ts"

export const ROUTING_KEY = "R0UT1NGKEY".padEnd(32, "7")
/** Part of every URL that `destination` gives. */
export const URL_SECRET = "s3cretT0ken"

const plain = (status: number, raw: string): Reply => ({ status, raw, headers: { "content-type": "text/plain" } })

/** How each service says "slow down". */
export const SLOW_DOWN = {
  slack: (seconds: number): Reply => ({ status: 429, raw: "rate_limited", headers: { "retry-after": `${seconds}` } }),
  discord: (seconds: number): Reply => ({
    status: 429,
    body: { message: "You are being rate limited.", retry_after: seconds, global: false },
  }),
  telegram: (seconds: number): Reply => ({
    status: 429,
    body: { ok: false, error_code: 429, description: "Too Many Requests", parameters: { retry_after: seconds } },
  }),
  ntfy: (): Reply => ({ status: 429, body: { code: 42901, http: 429, error: "limit reached: too many requests" } }),
}

export async function startChatServices() {
  /** What people would see, by the name of the room. */
  const posts: Array<{ room: string; text: string }> = []
  const incidents = new Map<string, { room: string; summary: string; severity: string; isOpen: boolean }>()

  const services: Record<DestinationFormat, (call: Call, post: (text: string) => void, room: string) => Reply> = {
    standard: ({ json }, post) => (post(json.message.text), {}),
    slack: ({ json }, post) => (json?.text ? (post(json.text), plain(200, "ok")) : plain(400, "no_text")),
    mattermost({ json }, post) {
      if (!json?.text) return { status: 400, body: { id: "web.incoming_webhook.text.app_error", message: "No text" } }
      return (post(json.text), plain(200, "ok"))
    },
    // It answers 202 to anything, and posts only a card that is small enough.
    teams({ json, bytes }, post) {
      const card = json?.type === "message" ? json.attachments?.[0]?.content : undefined
      if (card?.type === "AdaptiveCard" && bytes.length <= 28_000) post(JSON.stringify(card))
      return plain(202, "")
    },
    google_chat({ json, bytes }, post) {
      const unknown = Object.keys(json ?? {}).find((key) => !["text", "cardsV2", "thread"].includes(key))
      if (unknown === undefined && json?.text && bytes.length <= 32_000) return (post(json.text), { body: json })
      return { status: 400, body: { error: { code: 400, message: "Cannot find field", status: "INVALID_ARGUMENT" } } }
    },
    // Without `wait`, it reports no error.
    discord({ json, query }, post) {
      const isSaved = json?.content && json.content.length <= 2000
      if (isSaved) post(json.content)
      if (query.get("wait") !== "true") return plain(204, "")
      return isSaved ? { body: json } : { status: 400, body: { code: 50006, message: "Cannot send an empty message" } }
    },
    telegram({ json }, post) {
      if (json?.chat_id && json.text && json.text.length <= 4096)
        return (post(json.text), { body: { ok: true, result: json } })
      return { status: 400, body: { ok: false, error_code: 400, description: "Bad Request: message text is empty" } }
    },
    ntfy: ({ text, bytes }, post) => (post(bytes.length < 4096 ? text : "You received a file"), {}),
    // A resolve for an unknown key is accepted and forgotten, and a trigger after it opens an incident.
    pagerduty({ json }, post, room) {
      const { routing_key, event_action, dedup_key, payload } = json ?? {}
      const isTrigger =
        event_action === "trigger" &&
        payload?.summary?.length <= 1024 &&
        payload.source &&
        ["critical", "error", "warning", "info"].includes(payload.severity)
      if (routing_key !== ROUTING_KEY || !(dedup_key?.length <= 255) || !(isTrigger || event_action === "resolve"))
        return {
          status: 400,
          body: { status: "invalid event", message: "Event object is invalid", errors: ["Invalid"] },
        }
      const known = incidents.get(dedup_key)
      if (!isTrigger && known) known.isOpen = false
      if (isTrigger && !known?.isOpen) {
        incidents.set(dedup_key, { room, summary: payload.summary, severity: payload.severity, isOpen: true })
        post(payload.summary)
      }
      return { status: 202, body: { status: "success", dedup_key } }
    },
  }

  const server = await httpStub((call) => {
    const [, format, room = ""] = call.path.split("/")
    const service = Object.entries(services).find(([name]) => name === format)?.[1]
    return service?.(call, (text) => void posts.push({ room, text }), room) ?? { status: 404 }
  })

  return {
    ...server,
    /** The fields of a destination that posts to a room here. */
    destination: (format: DestinationFormat, room: string = format) => ({
      name: `The ${room} room`,
      format,
      url: `${server.url}/${format}/${room}/${format === "telegram" ? `bot1:${URL_SECRET}/sendMessage?chat_id=-100` : URL_SECRET}`,
      ...(format === "pagerduty" && { key: ROUTING_KEY }),
    }),
    callsIn: (room: string) => server.calls.filter(({ path }) => path.split("/")[2] === room),
    postsIn: (room: string) => posts.filter((post) => post.room === room).map(({ text }) => text),
    openIn: (room: string) => [...incidents.values()].filter((incident) => incident.room === room && incident.isOpen),
    [Symbol.dispose]: server.close,
  }
}
