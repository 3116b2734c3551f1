import type { Running, Variables } from "./command.ts"
import { createDatabase } from "./database.ts"
import { memberOf, startIdentityProvider } from "./identityProvider.ts"
import { servePlatform, servePlatformInProcess } from "./platform.ts"

type Provider = Awaited<ReturnType<typeof startIdentityProvider>>

export async function servePolicy(variables: Variables) {
  const command = await servePlatform("policy", variables)
  return Object.assign(command, {
    decisions: () => command.logs().filter(({ message }) => message === "Decision"),
  })
}

export const tokensOf = ({ sign }: Provider) => ({
  user: (group?: string, scope = "", claims: object = {}) =>
    sign({ sub: "user-1", preferred_username: "user-1", groups: group ? [`/${group}`] : [], scope, ...claims }),
  service: (scope: string) => sign({ sub: "svc-1", client_id: "svc-1", scope }),
  person: (sub: string, claims: object = {}) => sign({ sub, preferred_username: sub, ...claims }),
  manager: (network: string) => sign({ sub: `${network}-manager`, groups: ["/managers"], ...memberOf(network) }),
})

async function startWith<C extends Running>(
  serve: (variables: Variables) => Promise<C>,
  more: Variables,
  postgresUrl?: string,
) {
  const [database, idp] = await Promise.all([createDatabase(postgresUrl), startIdentityProvider()])
  const variables = { DATABASE_URL: database, CELINE_OIDC_BASE_URL: idp.url, ...more }
  const service = await serve(variables)
  return Object.assign(service, tokensOf(idp), {
    idp,
    variables,
    async [Symbol.asyncDispose]() {
      await service.stop()
      idp.close()
    },
  })
}

/** The policy service, with a database and an issuer of its own. */
export const startPolicyService = (more: Variables = {}, postgresUrl?: string) =>
  startWith(servePolicy, more, postgresUrl)

export const startPolicyServiceInProcess = (more: Variables = {}) =>
  startWith((variables) => servePlatformInProcess("policy", variables), more)
