import { randomUUID } from "node:crypto"
import { exportJWK, generateKeyPair, SignJWT } from "jose"
import { httpStub } from "./httpStub.ts"

export async function newKey(alg = "ES256", kid: string = randomUUID()) {
  const { privateKey, publicKey } = await generateKeyPair(alg)
  return { alg, kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid, alg, use: "sig" } }
}

export const memberOf = (...networks: Array<string>) => ({
  organization: Object.fromEntries(networks.map((network) => [network, { type: ["dso"] }])),
})

/** An OIDC provider that signs real tokens. */
export async function startIdentityProvider() {
  const firstKey = await newKey()
  const state = { keys: [firstKey], tokenLifetime: 300, issued: new Array<string>() }

  const sign = (claims: Record<string, unknown>, key = firstKey) =>
    new SignJWT({
      iss: server.url,
      aud: "svc-grid",
      exp: Math.floor(Date.now() / 1000) + 3600,
      jti: randomUUID(),
      ...claims,
    })
      .setProtectedHeader({ alg: key.alg, kid: key.kid })
      .sign(key.privateKey)

  const server: Awaited<ReturnType<typeof httpStub>> = await httpStub(async ({ path, text }) => {
    if (path === "/keys") return { body: { keys: state.keys.map((key) => key.jwk) } }
    if (path !== "/token")
      return { body: { issuer: server.url, jwks_uri: `${server.url}/keys`, token_endpoint: `${server.url}/token` } }
    const token = await sign({ sub: "svc-grid", client_id: "svc-grid", scope: new URLSearchParams(text).get("scope") })
    state.issued.push(token)
    return { body: { access_token: token, expires_in: state.tokenLifetime } }
  })

  return Object.assign(state, server, {
    sign,
    operator: (sub: string, ...networks: Array<string>) =>
      sign({ sub, scope: "openid grid.alerts.write", ...memberOf(...networks) }),
  })
}
