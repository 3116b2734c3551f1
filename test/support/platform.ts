import { celineGrid, client, type Variables } from "./command.ts"
import { until } from "./network.ts"

/** `celine-grid <service> serve`, on a free port. */
export async function servePlatform(service: "policy" | "catalogue" | "twin", variables: Variables) {
  const command = celineGrid([service, "serve", "--port", "0"], variables)
  const [, url = ""] = await until(`the ${service} service`, () => {
    if (command.child.exitCode !== null) throw new Error(command.output)
    return /Listening on (http:[^"]+)/.exec(command.output)
  })
  const api = client(url)
  return Object.assign(command, api, {
    post: (route: string, token: string | undefined, body?: unknown, headers?: Record<string, string>) =>
      api.call("POST", route, token, body, headers),
  })
}
