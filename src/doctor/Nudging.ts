import { DateTime, Effect } from "effect"
import { HttpClientRequest } from "effect/http"
import { upstreamsOf } from "../GridService.ts"
import type { GridConfig } from "../layers/config/GridConfig.ts"
import { makeAuthorizedClient } from "../layers/upstream/AuthorizedClient.ts"
import { errorCodeOf, type NudgingConfig } from "../layers/upstream/NudgingHttp.ts"
import { fail, type Finding, ok, warn } from "./Finding.ts"
import { checkEach } from "./Upstreams.ts"

const VERSION = "nudging-tool has grid_risk_report at commit 207e323 (September 2026), and did not in May 2026."
const UPGRADE = `${VERSION} Upgrade it and load its seed rules, or set SMTP_URL to send mail without it.`

const judgeRefusal = (subject: string, status: number): Finding => {
  const advice =
    status === 401 || status === 403
      ? "It refuses this service's token, which needs the scope nudging.ingest. See NUDGING_SCOPE."
      : status >= 500
        ? "Look at nudging-tool's log."
        : "That is not nudging-tool. NUDGING_API_URL is its root, without /admin."
  return fail(subject, `it answered an empty event with ${status}, not 422`, advice)
}

const judgeScenario = (subject: string, isPinned: boolean, status: number, code: string | undefined): Finding => {
  if (code === "missing_required_facts")
    return ok(subject, "it accepts this service's token, and has the scenario grid_risk_report; nothing was sent")
  if (code !== "unknown_scenario")
    return warn(
      subject,
      `it accepts this service's token, but its ${status} does not show what scenarios it has`,
      VERSION,
    )
  const lack = "it lacks the scenario grid_risk_report, so it refuses every alert"
  return isPinned
    ? fail(subject, lack, UPGRADE)
    : warn(subject, `${lack} unless it has a grid_alert rule of yours`, UPGRADE)
}

const inspect = Effect.fnUntraced(function* (subject: string, url: string, { scope, scenario }: NudgingConfig) {
  const send = yield* makeAuthorizedClient(scope)
  const ingest = Effect.fnUntraced(function* (facts: object) {
    const event = { event_type: "doctor", user_id: "celine-grid-doctor", facts }
    const response = yield* send(
      HttpClientRequest.bodyJsonUnsafe(HttpClientRequest.post(`${url}/admin/ingest-event`), event),
    )
    return { status: response.status, code: yield* errorCodeOf(response) }
  })

  // An event without facts is refused after the token has been checked, and before anything could be sent.
  const empty = yield* ingest({})
  if (empty.status !== 422) return [judgeRefusal(subject, empty.status)]

  // A grid_alert rule is the operator's own and may require no fact, so any event for it could fire.
  if (scenario === "grid_alert")
    return [
      warn(
        subject,
        "it accepts this service's token, but refuses every alert unless it has a grid_alert rule of yours",
        `Send a test alert to find out, or unset NUDGING_SCENARIO. ${VERSION}`,
      ),
    ]

  // This lacks the required `threshold`, which is checked after the rule is found and before a de-duplication key is
  // used. It also has no line that would fire the rule, and no recipient.
  const period = DateTime.formatIsoDateUtc(yield* DateTime.now)
  const { status, code } = yield* ingest({ facts_version: "1.0", scenario: "grid_risk_report", period })
  return [judgeScenario(subject, scenario !== undefined, status, code)]
})

export const checkNudging = (config: GridConfig) =>
  checkEach(
    upstreamsOf(config).nudging,
    { subject: "nudging-tool", variable: "NUDGING_API_URL", ifBlank: "no alert is mailed" },
    (subject, url) => inspect(subject, url, config.nudging),
    () => undefined,
  )
