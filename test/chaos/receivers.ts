import { createServer, type IncomingMessage, type ServerResponse } from "node:http"
import { text } from "node:stream/consumers"
import { listenOnLoopback } from "../support/network.ts"
import { owned } from "./lifetime.ts"
import { allClearOf, type Channel, crewOf, factsOf, type Model, problemOf, type Sighting, topicOf } from "./model.ts"
import { addDays, type Rule, STORM_DAY } from "./operators.ts"

export type Trouble = "refuses" | "hangs" | "drops the answer"

type RulesById = ReadonlyMap<string, Rule>

function readNudge(_request: IncomingMessage, body: string, rules: RulesById) {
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
    facts: factsOf(levels),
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

function readWebhook(request: IncomingMessage, body: string, rules: RulesById) {
  const { type, timestamp, data } = JSON.parse(body)
  return {
    id: String(request.headers["webhook-id"]),
    receiver: String(request.url).slice(1),
    network: data.network_id,
    period: data.period,
    facts: factsIn(type, data, rules),
    raisedAt: Date.parse(timestamp),
  }
}

/** nudging-tool, or every owner's webhook at `/<owner>`. It shows the model each request, even one that it fails. */
export async function startReceiver(channel: Channel, model: Model, rules: RulesById) {
  let trouble: Trouble | undefined
  const hanging: Array<ServerResponse> = []

  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined)
    if (body === undefined) return
    const read = channel === "nudging" ? readNudge : readWebhook
    const isTaken = trouble === undefined || trouble === "drops the answer"
    const sighting: Sighting = { ...read(request, body, rules), channel, body, isTaken }
    const isResend = model.observe(sighting)

    if (trouble === "hangs") hanging.push(response)
    else if (trouble === "drops the answer") response.destroy()
    else response.writeHead(trouble === "refuses" ? 503 : isResend && channel === "nudging" ? 409 : 200).end("{}")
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
