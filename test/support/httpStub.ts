import { createServer, type IncomingHttpHeaders } from "node:http"
import { buffer } from "node:stream/consumers"
import { listenOnLoopback } from "./network.ts"

export interface Call {
  readonly at: number
  readonly method: string
  /** As it came over the wire, escapes and all. */
  readonly path: string
  readonly query: URLSearchParams
  readonly headers: IncomingHttpHeaders
  readonly bytes: Buffer
  readonly text: string
  readonly json: ReturnType<typeof JSON.parse>
}

export interface Reply {
  readonly status?: number
  readonly body?: unknown
  /** Sent as it is, in place of `body`. */
  readonly raw?: string | Uint8Array
  readonly headers?: Record<string, string>
}

type Handler = (call: Call) => Reply | Promise<Reply>
type Override = (call: Call) => Reply | undefined | Promise<Reply | undefined>

export const never = () => new Promise<never>(() => {})

export function parseJson(text: string) {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** A real HTTP server that records its calls. `override` answers in the handler's place when it gives a reply. */
export async function httpStub(handler: Handler) {
  const calls: Array<Call> = []
  let override: Override | undefined
  const server = createServer({ maxHeaderSize: 1 << 20 }, async (request, response) => {
    const bytes = await buffer(request).catch(() => undefined)
    if (bytes === undefined) return
    const [path = "", query] = (request.url ?? "").split("?")
    const text = bytes.toString()
    const call = {
      at: Date.now(),
      method: request.method ?? "",
      path,
      query: new URLSearchParams(query),
      headers: request.headers,
      bytes,
      text,
      json: parseJson(text),
    }
    calls.push(call)
    const { status = 200, body = {}, raw, headers } = (await override?.(call)) ?? (await handler(call))
    response.writeHead(status, { "content-type": "application/json", ...headers }).end(raw ?? JSON.stringify(body))
  })
  const port = await listenOnLoopback(server)
  return {
    url: `http://127.0.0.1:${port}`,
    calls,
    callsTo: (suffix: string) => calls.filter((call) => call.path.endsWith(suffix)),
    override: (next?: Override) => void (override = next),
    close: () => server.close().closeAllConnections(),
  }
}
