// A baseline, not the Python service: its steps for each request, on the same runtime and libraries as ours.
// Verify the token, ask the policy, fetch a service token, call the twin, parse, assemble, and serialise.
import fs from "node:fs"
import { createServer, type IncomingMessage, request } from "node:http"
import { buffer } from "node:stream/consumers"
import { loadPolicy } from "@open-policy-agent/opa-wasm"
import { createRemoteJWKSet, jwtVerify } from "jose"
import { principalOf } from "../../src/domain/Principal.ts"
import { entrypointOf } from "../../src/layers/rego/EntryPoints.ts"

const [port, issuer = "", twin = ""] = process.argv.slice(2)
const keys = createRemoteJWKSet(new URL(`${issuer}/keys`))
const policy = await loadPolicy(
  Buffer.from(JSON.parse(fs.readFileSync("assets/default-policy.json", "utf8")).wasm, "base64"),
)

async function post(
  url: string,
  body: string,
  headers: Record<string, string>,
): Promise<ReturnType<typeof JSON.parse>> {
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    request(url, { method: "POST", headers }, resolve).on("error", reject).end(body),
  )
  return JSON.parse((await buffer(response)).toString())
}

const featureOf = ({ feature_geojson, geom: _, ...properties }: Record<string, string>): object => ({
  type: "Feature",
  geometry: JSON.parse(feature_geojson ?? "").geometry,
  properties,
})

async function answer({ url = "", headers }: IncomingMessage): Promise<string> {
  const { pathname, searchParams } = new URL(url, "http://127.0.0.1")
  const [, , , network_id, fetcher] = pathname.split("/")
  const { payload } = await jwtVerify(headers.authorization?.slice("Bearer ".length) ?? "", keys, {
    issuer,
    audience: "svc-grid",
  })
  const { type, scopes, networks } = principalOf({ ...payload, sub: payload.sub ?? "" })
  const input = {
    subject: { type, scopes, claims: { network_ids: networks } },
    action: { name: "read" },
    resource: { attributes: { network_id } },
  }
  if (policy.evaluate(input, entrypointOf("grid"))[0]?.result !== true) throw new Error("denied")

  const { access_token } = await post(`${issuer}/token`, "grant_type=client_credentials", {})
  const query = fetcher === "risks" ? { dates: searchParams.getAll("dates") } : {}
  const page = await post(`${twin}/grid/${network_id}/values/${fetcher}`, JSON.stringify({ payload: query }), {
    authorization: `Bearer ${access_token}`,
  })
  return JSON.stringify(
    fetcher === "shapes" ? { type: "FeatureCollection", features: page.items.map(featureOf) } : page,
  )
}

createServer((incoming, response) => {
  answer(incoming).then(
    (body) => response.writeHead(200, { "content-type": "application/json" }).end(body),
    (error) => response.writeHead(500).end(String(error)),
  )
}).listen(Number(port), "127.0.0.1")
