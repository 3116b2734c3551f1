import { celineGrid, client, type Running, type Variables } from "./command.ts"
import { until } from "./network.ts"

type Service = "policy" | "catalogue" | "twin"

async function onceListening<C extends Running>(service: Service, command: C) {
  const [, url = ""] = await until(`the ${service} service`, () => {
    if (command.hasEnded()) throw new Error(command.output)
    return /Listening on (http:[^"]+)/.exec(command.output)
  })
  const api = client(url)
  return Object.assign(command, api, {
    post: (route: string, token: string | undefined, body?: unknown, headers?: Record<string, string>) =>
      api.call("POST", route, token, body, headers),
  })
}

/** The built `celine-grid <service> serve`, as a process, on a free port. */
export const servePlatform = (service: Service, variables: Variables) =>
  onceListening(service, celineGrid([service, "serve", "--port", "0"], variables))

/** The same service on the same real parts, for a test that needs no process. */
export async function servePlatformInProcess(service: Service, variables: Variables) {
  const { startInProcess } = await import("./inProcess.ts")
  return onceListening(service, startInProcess([service, "serve", "--port", "0"], variables))
}
