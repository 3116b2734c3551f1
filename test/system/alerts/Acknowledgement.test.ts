import { expect, it } from "vitest"
import type { HistoryItem } from "../../../src/domain/notices/Notice.ts"
import { memberOf } from "../../support/identityProvider.ts"
import { linkIn, mailingWorld, stormAt } from "../../support/mailingWorld.ts"
import { until } from "../../support/network.ts"
import { startWorld, type World } from "../../support/world.ts"

const story = it.concurrent
const [OPS, NEXT] = ["ops@example.org", "next@example.org"]
const ESCALATING = { threshold: "WARNING", escalate_after_minutes: 30, escalate_to: NEXT }

const minutesPass = ({ sql }: Pick<World, "sql">, minutes: number) =>
  sql(
    `UPDATE deliveries SET next_attempt_at = next_attempt_at - interval '${minutes} minutes' WHERE held_until IS NOT NULL`,
  )

async function escalating() {
  const world = await mailingWorld()
  const { app, north } = world
  const rule = await app.addRule(north, ESCALATING)
  const history = (): Promise<Array<HistoryItem>> => app.history(north)
  return Object.assign(world, {
    rule,
    history,
    acknowledge: (notice: HistoryItem | undefined, token = north) =>
      app.call("POST", `/api/alert-history/${notice?.id}/acknowledge`, token),
    /** What has become of each escalation, oldest first. */
    escalations: async () =>
      (await history())
        .toReversed()
        .flatMap(({ deliveries }) => deliveries.filter(({ held_until }) => held_until !== null))
        .map(({ status, last_error }) => last_error ?? status),
  })
}

story("the owner or an administrator can take a notice, the first to do so is kept, and nobody else can", async () => {
  await using world = await escalating()
  await world.forecast("ALERT")
  const [notice] = await world.history()
  expect(notice).toMatchObject({ acknowledged_at: null, acknowledged_by: null })
  const admin = (network: string) =>
    world.idp.sign({ sub: "admin", name: "Duty manager", scope: "grid.admin", ...memberOf(network) })
  const others = [world.south, await admin("south"), await world.idp.operator("colleague", "north")]
  for (const token of others) expect((await world.acknowledge(notice, token)).status).toBe(404)
  expect(await world.escalations()).toEqual(["pending"])

  const { json: taken } = await world.acknowledge(notice, await admin("north"))
  expect(taken).toMatchObject({ id: notice?.id, acknowledged_by: "Duty manager", acknowledged_at: expect.any(String) })
  expect((await world.acknowledge(notice)).json.acknowledged_at).toBe(taken.acknowledged_at)
  expect(await world.history()).toMatchObject([{ acknowledged_by: "Duty manager" }])
  expect(await world.escalations()).toEqual(["the alert was acknowledged"])
})

story("opening the link changes nothing, and its button acknowledges without a sign-in", async () => {
  await using world = await escalating()
  const { app } = world
  await world.forecast("ALERT")
  const link = linkIn((await world.smtp.inboxOf(OPS))[0])

  const opened = await app.get(link)
  expect([opened.status, opened.headers.get("cache-control")]).toEqual([200, "no-store"])
  expect(opened.text).toMatch(/Wind ALERT, network north.*<form method="post">/s)
  const forged = link.replace(/.(?=&lang)/, (last) => (last === "0" ? "1" : "0"))
  for (const route of [forged, "/api/acknowledge"]) expect((await app.call("POST", route)).status).toBe(404)
  expect(await world.history()).toMatchObject([{ acknowledged_at: null }])

  expect((await app.call("POST", link)).text).toContain(`Taken by ${OPS}`)
  expect(await world.history()).toMatchObject([{ acknowledged_by: OPS }])
  expect(await world.escalations()).toEqual(["the alert was acknowledged"])
  expect((await app.get(link)).text).not.toContain("<form")
  expect(app.output).not.toContain(link.split(/[.&]/)[2])
})

story(
  "an alert that nobody takes goes on after its time, from another replica, and so does its all clear",
  async () => {
    await using world = await escalating()
    await world.forecast("ALERT")
    await world.smtp.inboxOf(OPS)
    const [{ created_at, deliveries } = { created_at: "", deliveries: [] }] = await world.history()
    expect(Date.parse(deliveries[1]?.held_until ?? "") - Date.parse(created_at)).toBe(30 * 60_000)
    await world.app.stop()
    // With the twin away, the escalation has to go out as it was stored.
    world.twin.override(() => ({ status: 503 }))
    await world.serveInProcess(world.settings)
    expect(world.smtp.mails).toHaveLength(1)

    await minutesPass(world, 30)
    expect((await world.smtp.inboxOf(NEXT))[0]?.subject).toBe("Not acknowledged – Wind ALERT today: 2 km in U1")
    world.twin.override()
    await world.forecast("NORMAL")
    const [alert, allClear] = await world.smtp.inboxOf(NEXT, 2)
    expect([allClear?.subject, allClear?.inReplyTo]).toEqual(["All clear for wind in network north", alert?.messageId])
  },
)

story("a higher level needs its own acknowledgement, which also answers the lower one", async () => {
  await using world = await escalating()
  await world.forecast("WARNING")
  const [oldMail] = await world.smtp.inboxOf(OPS)
  await world.forecast("ALERT")
  await world.app.call("POST", linkIn(oldMail))
  expect((await world.history()).map(({ acknowledged_by }) => acknowledged_by)).toEqual([null, OPS])
  expect(await world.escalations()).toEqual(["the alert was acknowledged", "pending"])

  await world.forecast("ALERT", { timestamp: "2030-01-05T09:00:00Z", drill: true })
  await world.acknowledge((await world.history())[0])
  expect(await world.escalations()).toEqual(["the alert was acknowledged", "pending", "the alert was acknowledged"])
  await world.forecast("NORMAL", { timestamp: "2030-01-05T10:00:00Z" })
  await world.forecast("WARNING", { timestamp: "2030-01-05T11:00:00Z" })
  await world.forecast("ALERT", { timestamp: "2030-01-05T12:00:00Z" })
  await world.acknowledge((await world.history())[0])
  expect((await world.escalations()).slice(-2)).toEqual(Array(2).fill("the alert was acknowledged"))
})

story(
  "an all clear stops the escalation, even after the rule's addresses have changed, but a drill's does not",
  async () => {
    await using world = await escalating()
    await world.forecast("ALERT")
    await world.forecast("ALERT", { drill: true })
    await world.forecast("NORMAL", { drill: true })
    expect(await world.escalations()).toEqual(["pending", "the alert was cleared"])

    await world.app.call("PATCH", `/api/alert-rules/${world.rule.id}`, world.north, { escalate_to: "new@example.org" })
    await world.forecast("NORMAL")
    await minutesPass(world, 30)
    await world.app.settledHistory(world.north, 4)
    expect(await world.escalations()).toEqual(["the alert was cleared", "the alert was cleared"])
    expect(new Set(world.smtp.mails.map(({ recipient }) => recipient))).toEqual(new Set([OPS]))
  },
)

story("half an escalation is refused, and muting the rule stops one that waits", async () => {
  await using world = await escalating()
  const edit = (changes: object) => world.app.call("PATCH", `/api/alert-rules/${world.rule.id}`, world.north, changes)
  const bad = [{ escalate_to: null }, { escalate_to: " " }, { escalate_to: "nobody" }, { escalate_after_minutes: null }]
  for (const changes of [...bad, ...[0, 1.5, 1441].map((escalate_after_minutes) => ({ escalate_after_minutes }))]) {
    const draft = { risk_types: ["wind"], ...ESCALATING, ...changes }
    expect((await edit(changes)).status).toBe(422)
    expect((await world.app.call("POST", "/api/alert-rules", world.north, draft)).status).toBe(422)
  }
  await world.forecast("ALERT")
  expect((await edit({ muted_until: "2999-01-01T00:00:00Z" })).json).toMatchObject(ESCALATING)
  expect(await world.escalations()).toEqual(["its rules were muted, paused or deleted"])
  expect((await edit({ escalate_to: null, escalate_after_minutes: null })).status).toBe(200)
})

story("without a mail server, nudging-tool carries the escalation", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess()
  await app.addRule(world.north, ESCALATING)
  world.twin.rows.north = stormAt("ALERT")
  await world.judgeRun()
  await until("the first mail", async () => (await app.history(world.north))[0].deliveries[0].status === "delivered")
  expect(world.nudging.inbox).toHaveLength(1)
  await minutesPass(world, 30)
  expect((await world.inbox(2)).map(({ facts }) => facts.email_recipients)).toEqual([[OPS], [NEXT]])
})

story("the link in a shared mail also takes another owner's earlier alert that it repeats", async () => {
  await using world = await escalating()
  await world.app.addRule(await world.idp.operator("colleague", "north"), { risk_types: ["heat"] })
  await world.forecast("ALERT")
  const { risks } = stormAt("ALERT")
  world.twin.rows.north = { risks: [...risks, ...risks.map((row) => ({ ...row, risk_vector: "heat" }))] }
  await world.judgeRun()
  const mails = await world.smtp.inboxOf(OPS, 2)
  await world.app.call("POST", linkIn(mails.find(({ subject }) => /heat/i.test(subject ?? ""))))
  expect(await world.history()).toMatchObject([{ acknowledged_by: OPS }])
  expect(await world.escalations()).toEqual(["the alert was acknowledged"])
})

story("an escalation that failed is not sent after the alert has been taken, even by a retry", async () => {
  await using world = await escalating()
  world.smtp.refuseRecipient = (address) => (address === NEXT ? "550 5.1.1 not yet" : undefined)
  await world.forecast("ALERT")
  await minutesPass(world, 30)
  await world.app.settledHistory(world.north, 1)
  const notice = (await world.history()).at(-1)
  await world.acknowledge(notice)
  const { json } = await world.app.call("POST", `/api/alert-history/${notice?.id}/retry`, world.north)
  expect(json.deliveries[1]).toMatchObject({
    status: "suppressed",
    last_error: expect.stringMatching(/550.*acknowledged/),
  })
})
