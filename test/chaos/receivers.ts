import { createServer, type IncomingMessage, type ServerResponse } from "node:http"
import { text } from "node:stream/consumers"
import { listenOnLoopback } from "../support/network.ts"
import { owned } from "./lifetime.ts"
import { ALL_CLEAR, type Channel, crewOf, type Model, type Sighting } from "./model.ts"

export type Trouble = "refuses" | "hangs" | "drops the answer"

type Counts = Record<string, { WARNING: number; ALERT: number }>

/** The twin's number of events is the edition of its forecast. */
function readCounts(counts: Counts) {
  const events = Math.max(...Object.values(counts).map(({ WARNING, ALERT }) => WARNING + ALERT))
  return { edition: events > 0 ? events : undefined, isComplete: "wind" in counts && "heat" in counts }
}

function readNudge(_request: IncomingMessage, body: string) {
  const { user_id, community_id, facts } = JSON.parse(body)
  const hazards: Array<string> = facts.risk_types
  return {
    id: community_id,
    receiver: facts.email_recipients.length > 0 ? crewOf(facts.email_recipients) : user_id,
    network: facts.network_id,
    period: facts.period,
    facts: hazards.map((hazard) => `${hazard} ${facts.counts[hazard].ALERT > 0 ? "ALERT" : "WARNING"}`),
    ...readCounts(facts.counts),
  }
}

function readWebhook(request: IncomingMessage, body: string) {
  const { type, data } = JSON.parse(body)
  return {
    id: String(request.headers["webhook-id"]),
    receiver: String(request.url).slice(1),
    network: data.network_id,
    period: data.period,
    facts: type === "grid.all_clear" ? [ALL_CLEAR] : Object.entries(data.levels).map((level) => level.join(" ")),
    ...readCounts(data.counts),
  }
}

/** nudging-tool, or every owner's webhook at `/<owner>`. It shows the model each request, even one that it fails. */
export async function startReceiver(channel: Channel, model: Model) {
  let trouble: Trouble | undefined
  const hanging: Array<ServerResponse> = []

  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined)
    if (body === undefined) return
    const read = channel === "nudging" ? readNudge : readWebhook
    const isTaken = trouble === undefined || trouble === "drops the answer"
    const sighting: Sighting = { ...read(request, body), channel, body, isTaken }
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
