import { scratch } from "../test/support/command.ts"
import { memberOf } from "../test/support/identityProvider.ts"
import { startWorld, type World } from "../test/support/world.ts"
import { cannedTwin } from "./twinData.ts"

export interface Options {
  readonly postgresUrl: string
  readonly lines: ReadonlyArray<object>
  readonly networkFile: string | undefined
  readonly forecastFile: string | undefined
  /** Another built checkout, to compare this one with. */
  readonly against: string | undefined
  readonly rounds: number
  readonly seconds: number
  readonly soakMinutes: number
}

export interface Stage extends AsyncDisposable {
  readonly world: World
  /** A network whose shapes come to about 1 MB, and whose risks to 2 KB. */
  readonly network: string
  /** The tokens of 200 of its users, one a line. */
  readonly tokenFile: string
  /** A token that may read any network. */
  readonly anywhere: string
}

/** V8 takes longer than one round to optimise Effect. */
export const WARM_UP_SECONDS = 8

export const RISKS = "risks?dates=2030-01-05&risk_vector=wind"

/** The service's neighbours, in this process. Whatever is measured runs in a process of its own. */
export async function setStage({ postgresUrl, lines }: Options): Promise<Stage> {
  const world = await startWorld(postgresUrl)
  world.twin.override(cannedTwin(lines))
  // The limiter does its work, but a fast machine must not run into it.
  Object.assign(world.variables, { RATE_LIMIT_PER_SECOND: "1000000" })
  const network = "1750-shapes"
  const user = (index: number): Promise<string> =>
    world.idp.sign({
      sub: `user-${index}`,
      email: `user-${index}@example.org`,
      preferred_username: `user-${index}`,
      scope: "openid email profile dataset.query",
      groups: ["/viewers"],
      ...memberOf(network),
    })
  const directory = scratch({
    tokens: (await Promise.all(Array.from({ length: 200 }, (_, index) => user(index)))).join("\n"),
  })
  // The stand-ins record their calls for tests. Here that would only grow.
  const forgetting = setInterval(
    () =>
      [world.twin.calls, world.idp.calls, world.idp.issued, world.receiver.calls].forEach((list) => (list.length = 0)),
    1000,
  )
  return {
    world,
    network,
    tokenFile: `${directory.path}/tokens`,
    anywhere: await world.idp.sign({ sub: "bench", client_id: "bench", scope: "grid.read" }),
    async [Symbol.asyncDispose]() {
      clearInterval(forgetting)
      directory[Symbol.dispose]()
      await world[Symbol.asyncDispose]()
    },
  }
}
