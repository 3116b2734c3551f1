import { setTimeout as sleep } from "node:timers/promises"
import type { Call } from "../support/httpStub.ts"
import type { Hazard } from "./operators.ts"
import type { Trouble } from "./receivers.ts"
import type { Replica } from "./replica.ts"
import type { Stage } from "./stage.ts"

export interface Fault {
  /** The parts of the stage that it needs to itself. Faults of different parts overlap. */
  readonly parts: ReadonlyArray<object>
  /** The least and the most that it lasts. */
  readonly seconds: readonly [number, number]
  readonly strike: () => unknown
  readonly heal: () => unknown
}

/** Every kind of fault, by name. Those that hit one replica or one hazard hit the given one. */
export function faultsOn(stage: Stage, replica: Replica, hazard: Hazard) {
  const { database, broker, twin, replicas } = stage
  const killAll = () => Promise.all(replicas.map((each) => each.kill()))
  const startAll = () => Promise.all(replicas.map((each) => each.start()))

  const ofTwin = (answer: (call: Call) => Promise<{ status: number } | undefined>): Fault => ({
    parts: [twin],
    seconds: [3, 12],
    strike: () => twin.override(answer),
    heal: () => twin.override(),
  })
  const ofReceiver = (
    receiver: Pick<Stage["nudging"], "suffer" | "recover">,
    trouble: Trouble,
    longest: number,
  ): Fault => ({
    parts: [receiver],
    seconds: [3, longest],
    strike: () => receiver.suffer(trouble),
    heal: () => receiver.recover(),
  })

  const ofMailer: Record<string, Fault> = stage.smtp
    ? {
        "the mail server answers 451": ofReceiver(stage.smtp, "refuses", 8),
        "the mail server hangs": ofReceiver(stage.smtp, "hangs", 20),
        "the mail server drops its answer": ofReceiver(stage.smtp, "drops the answer", 8),
      }
    : {
        "nudging-tool answers 503": ofReceiver(stage.nudging, "refuses", 8),
        "nudging-tool hangs": ofReceiver(stage.nudging, "hangs", 20),
        "nudging-tool drops its answer": ofReceiver(stage.nudging, "drops the answer", 8),
      }

  return {
    "kill -9 of one replica": { parts: [replica], seconds: [0, 14], strike: replica.kill, heal: () => replica.start() },
    "kill -9 of all replicas": { parts: replicas, seconds: [0, 2], strike: killAll, heal: startAll },
    // Longer than both leases: 8 s on its networks and 15 s on its deliveries.
    "frozen replica": { parts: [replica], seconds: [17, 22], strike: replica.freeze, heal: replica.thaw },
    SIGTERM: { parts: [replica], seconds: [0, 2], strike: () => replica.terminate(), heal: () => replica.start() },
    "SIGTERM without a database": {
      parts: [replica, database],
      seconds: [0, 1],
      strike: () => database.crash().then(() => replica.terminate()),
      heal: () => database.start().then(() => replica.start()),
    },
    // The replicas die holding runs that they could not store. Only the broker can give those back.
    "database crash, then kill -9 of all": {
      parts: [...replicas, database],
      seconds: [2, 3],
      strike: database.crash,
      heal: () => killAll().then(database.start).then(startAll),
    },
    "database crash": { parts: [database], seconds: [0, 6], strike: database.crash, heal: database.start },
    "database restart": { parts: [database], seconds: [0, 1], strike: () => database.shutDown(), heal: database.start },
    "database connections cut": {
      parts: [database],
      seconds: [0, 1],
      strike: database.cutConnections,
      heal: database.cutConnections,
    },
    "broker restart": { parts: [broker], seconds: [0, 4], strike: () => broker.stop(), heal: broker.start },
    "twin fails": ofTwin(async () => ({ status: 503 })),
    "twin fails for one hazard": ofTwin(async ({ path, text }) =>
      path.includes(`/${hazard}/`) || text.includes(`"${hazard}"`) ? { status: 500 } : undefined,
    ),
    // Past the service's 10 s limit.
    "twin hangs": ofTwin(() => sleep(12_000, { status: 504 })),
    ...ofMailer,
    "webhooks answer 503": ofReceiver(stage.webhooks, "refuses", 8),
    "webhooks hang": ofReceiver(stage.webhooks, "hangs", 14),
    "webhooks drop their answers": ofReceiver(stage.webhooks, "drops the answer", 8),
    "Slack answers 429 or 503": ofReceiver(stage.slack, "refuses", 8),
    "Slack hangs": ofReceiver(stage.slack, "hangs", 14),
    "Slack drops its answers": ofReceiver(stage.slack, "drops the answer", 8),
  } satisfies Record<string, Fault>
}
