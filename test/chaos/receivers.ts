import { createServer, type IncomingMessage, type ServerResponse } from "node:http"
import { text } from "node:stream/consumers"
import { listenOnLoopback } from "../support/network.ts"
import { owned } from "./lifetime.ts"
import { allClearOf, crewOf, DRILL, factsOf, type Model, problemOf, type Sighting, topicOf } from "./model.ts"
import { addDays, type Rule, STORM_DAY } from "./operators.ts"
import { readWords, withoutMarkup } from "./words.ts"

export type Trouble = "refuses" | "hangs" | "drops the answer"

export const isTakenDespite = (trouble: Trouble | undefined) => trouble === undefined || trouble === "drops the answer"

type Request = Pick<IncomingMessage, "url" | "headers">
type RulesById = ReadonlyMap<string, Rule>

function readNudge(_request: Request, body: string, rules: RulesById) {
  const { user_id, community_id, facts } = JSON.parse(body)
  const ruleIds: Array<string> = facts.rule_ids
  const levels = ruleIds.map((id) => {
    const rule = rules.get(id)
    return rule && facts.risk_types.includes(rule.hazard)
      ? { topic: topicOf(rule), level: rule.threshold }
      : { topic: `rule ${id}`, level: facts.threshold }
  })
  return {
    id: community_id,
    receiver: facts.email_recipients.length > 0 ? crewOf(facts.email_recipients) : user_id,
    network: facts.network_id,
    period: facts.period,
    facts: facts.drill ? [DRILL] : factsOf(levels),
    raisedAt: undefined,
  }
}

interface WebhookData {
  readonly period: string
  readonly facts: Array<{ risk_type: string; operational_unit: string | null; date: string; level: string }>
  readonly problems: Array<{ cause: string; rule_id: string }>
}

/** What the model has no words for, such as another date or rule, is put so that it cannot be true. */
function factsIn(type: string, { period, facts, problems }: WebhookData, rules: RulesById) {
  const levels = facts.map(({ risk_type: hazard, operational_unit: unit, date, level }) => ({
    topic: topicOf({ hazard, unit }) + (date === addDays(period, STORM_DAY) ? "" : ` on ${date}`),
    level,
  }))
  if (type === "grid.alert") return factsOf(levels)
  if (type === "grid.all_clear") return levels.map(({ topic }) => allClearOf(topic))
  return problems.map(({ cause, rule_id }) => {
    const rule = rules.get(rule_id)
    return rule ? problemOf(type, cause, rule) : `${type}: ${cause}`
  })
}

function readWebhook(request: Request, body: string, rules: RulesById) {
  const { type, timestamp, data } = JSON.parse(body)
  return {
    id: String(request.headers["webhook-id"]),
    receiver: String(request.url).slice(1),
    network: data.network_id,
    period: data.period,
    facts: data.drill ? [DRILL] : factsIn(type, data, rules),
    raisedAt: Date.parse(timestamp),
  }
}

/** Slack gets no id, but the link that acknowledges a message is that delivery's own. */
function readSlack(request: Request, body: string) {
  const receiver = String(request.url).slice(1)
  const [, network = "", name = ""] = /^(.+)-(\w+)$/.exec(receiver) ?? []
  const { token, period, facts } = readWords(withoutMarkup(JSON.parse(body).text ?? ""), { network, name })
  return { id: token, receiver, network, period, facts, raisedAt: undefined }
}

export const READERS = { nudging: readNudge, webhook: readWebhook, slack: readSlack }

/**
 * nudging-tool, or every owner's webhook or Slack room at `/<owner>`. It shows the model each request, even one that it
 * fails.
 */
export async function startReceiver(channel: keyof typeof READERS, model: Model, rules: RulesById) {
  let trouble: Trouble | undefined
  const hanging: Array<ServerResponse> = []
  let refusals = 0

  function refuse(response: ServerResponse) {
    if (channel === "slack" && refusals++ % 2 === 0) response.writeHead(429, { "retry-after": "3" }).end("rate_limited")
    else response.writeHead(503).end()
  }

  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined)
    if (body === undefined) return
    const isTaken = isTakenDespite(trouble)
    const sighting: Sighting = { ...READERS[channel](request, body, rules), channel, body, isTaken }
    const isResend = model.observe(sighting)

    if (trouble === "hangs") hanging.push(response)
    else if (trouble === "drops the answer") response.destroy()
    else if (trouble === "refuses") refuse(response)
    else response.writeHead(isResend && channel === "nudging" ? 409 : 200).end(channel === "slack" ? "ok" : "{}")
  })
  const port = await owned(listenOnLoopback(server), () => server.close().closeAllConnections())

  return {
    url: `http://127.0.0.1:${port}`,
    hangingPaths: () => hanging.map((response) => String(response.req.url)),
    suffer: (next: Trouble) => void (trouble = next),
    recover() {
      trouble = undefined
      for (const response of hanging.splice(0)) response.destroy()
    },
  }
}
