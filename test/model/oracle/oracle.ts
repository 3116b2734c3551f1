// Holds the service to docs/alerts.md. It knows the true weather and what each receiver took, and no code from `src`.
import type { Attempt, Judgement, Message, Notice } from "../observed.ts"
import { dateOf, DAY, type Event, NETWORKS, networksOf, type World } from "../world.ts"
import { checkAlerts, factsToldBy, firing, newsTo } from "./alerts.ts"
import { checkAllClears, nextHoldEnd, topicsIn, topicsToClear } from "./allClears.ts"
import { covers, isLive, keyOf, type Look, topicsOf, viewOf, viewsOf } from "./look.ts"
import { checkProblemsKnown, checkProblemsSaid } from "./problems.ts"
import { addressesOf, type Entry, type Findings, type Receiver, type Situation, standing } from "./receiver.ts"
import { Runs } from "./runs.ts"

const RETRY_WINDOW = DAY
const BLANK = { rules: [], facts: [], topics: [], problems: [] }

interface Network {
  readonly id: string
  readonly runs: Runs
  readonly looks: Array<Look>
  /** From when the network is owed a judgement. */
  dueAt: number
  /** Its active rules, where they lead and the state of its runs, when last seen. */
  setup: string
}

interface Delivery {
  readonly message: Message
  readonly entry: Entry
  /** The rules that had news in it. */
  readonly sentFor: ReadonlyArray<string>
  failingSince: number | undefined
  /** An all clear after which the risk has returned. */
  isOutdated: boolean
}

export class Oracle {
  private readonly world: World
  private readonly findings: Findings
  private readonly networks: ReadonlyArray<Network>
  private readonly receivers = new Map<string, Receiver>()
  private readonly deliveries = new Map<string, Delivery>()
  private readonly noticesSeen = new Set<string>()
  /** Each rule that was ever active in a network, with its owner. */
  private readonly owners = new Map<string, string>()

  constructor(world: World, findings: Findings) {
    this.world = world
    this.findings = findings
    this.networks = NETWORKS.map((id) => ({ id, runs: new Runs(), looks: [], dueAt: Infinity, setup: "[]" }))
  }

  /** The world has changed. */
  happened(event: Event) {
    const { world } = this
    for (const network of this.networks) {
      const rules = this.rulesOf(network.id)
      for (const rule of rules) this.owners.set(`${network.id} ${rule.name}`, rule.owner)
      if (rules.length > 0) network.runs.watchedSince ??= world.now

      const isCovered = event.type === "run" && networksOf(event.run).includes(network.id)
      const fate = isCovered ? network.runs.take(event.run, world.now) : undefined
      if (fate !== undefined) this.findings.count(`run ${fate}`)
      const setup = JSON.stringify([
        rules.map((rule) => [rule, addressesOf(world, rule)]),
        [network.runs.current(world.now), network.runs.hasFailed, network.runs.isOverdue(world.now)],
      ])
      if (fate === "taken" || setup !== network.setup || event.type === "restart") network.dueAt = world.now
      network.setup = setup
    }
  }

  /** The service has tried again all that it has pending, or that an owner asked it to. */
  retried(attempts: ReadonlyArray<Attempt>, byHand: ReadonlyArray<string>) {
    const { fault, count } = this.findings
    for (const [id, delivery] of this.deliveries) {
      const { message, entry } = delivery
      if (byHand.includes(id) && entry.status === "failed") {
        delivery.failingSince = undefined
        entry.status = "pending"
        count("delivery retried by hand")
      }
      const attempt = attempts.find((each) => each.message.id === id)
      const live = this.rulesOf(message.network).filter((rule) => isLive(rule, this.world.now))
      const hasLive = (names: ReadonlyArray<string>) => live.some(({ name }) => names.includes(name))
      const isReachable = message.channel === "mail" || this.world.settingsOf(message.to).hasWebhook
      if (attempt) {
        if (delivery.isOutdated) fault("false all clear", { message, obstacle: "the risk returned before it was sent" })
        else if (entry.status !== "pending") fault("delivery repeated", message)
        else if (message.kind === "alert" && !hasLive(message.rules)) fault("alert sent for stopped rules", message)
        this.settle(delivery, attempt)
      } else if (entry.status === "pending") {
        if (message.kind === "alert" && isReachable && hasLive(delivery.sentFor)) fault("delivery lost", message)
        entry.status = "stopped"
        count("delivery stopped")
      }
    }
  }

  judged({ network: id, run: runId, attempts, notices }: Judgement) {
    const network = this.networks.find((each) => each.id === id)
    if (network === undefined) return this.findings.fault("unknown network", id)
    const { now } = this.world
    const current = network.runs.current(now)
    // A run that waited for the twin is judged for its own period, although a later one may have come.
    const run = network.runs.find(runId) ?? current
    const period = run && dateOf(run.stamp)
    const views: Look["views"] = period === undefined ? new Map() : viewsOf(this.world, id, period)
    const hasFailure = (seen: Look["views"]) => [...seen.values()].includes("failing")
    const look: Look = {
      isRetry: hasFailure(views) && network.looks.some((each) => each.period === period && hasFailure(each.views)),
      at: now,
      period,
      isCurrent: run === (current ?? run),
      hasFailedRun: network.runs.hasFailed,
      isOverdue: network.runs.isOverdue(now),
      rules: this.rulesOf(id),
      views,
    }
    network.looks.push(look)

    const messages = attempts.map(({ message }) => message)
    const fresh = notices.filter((notice) => !this.noticesSeen.has(notice.id))
    for (const notice of fresh) this.noticesSeen.add(notice.id)
    for (const message of messages)
      this.checkPrivacy(id, message, message.channel === "webhook" ? message.to : undefined)
    for (const notice of fresh) this.checkPrivacy(id, notice, notice.owner)

    const situations = this.situationsOf(network, look, messages)
    const cleared = new Set<string>()
    for (const situation of situations) {
      const { channel, to } = situation.receiver
      if (channel === "webhook") this.dropOutdated(situation)
      if (period !== undefined && topicsToClear(situation, "may").length > 0)
        for (const rule of situation.rules) cleared.add(rule.owner)
      if (channel === "history")
        this.checkHistory(
          situation,
          fresh.filter(({ owner }) => owner === to),
          cleared.has(to),
        )
      else
        this.checkReceiver(
          situation,
          messages.filter((each) => each.channel === channel && each.to === to),
        )
    }
    for (const attempt of attempts) {
      const delivery = this.deliveries.get(attempt.message.id)
      if (delivery) this.settle(delivery, attempt)
    }
    this.checkStatuses(notices)

    if (!look.isCurrent) return
    const live = look.rules.filter((rule) => isLive(rule, now))
    const isWaiting = live.flatMap(topicsOf).some((topic) => viewOf(look, topic) === "failing")
    const muteEnds = look.rules.flatMap(({ mutedUntil }) =>
      mutedUntil !== null && mutedUntil > now ? [mutedUntil] : [],
    )
    network.dueAt = isWaiting
      ? now + 1
      : Math.min(...muteEnds, ...situations.filter((each) => each.live.length > 0).map(nextHoldEnd))
  }

  /** The service has nothing more to do for now. A judgement that it left out is held against it as a silent one. */
  rested() {
    for (const { id, dueAt } of this.networks)
      if (dueAt <= this.world.now && this.rulesOf(id).length > 0)
        this.judged({ network: id, run: undefined, attempts: [], notices: [] })
  }

  /** The history shows each delivery as its receiver answered it. */
  checkStatuses(notices: ReadonlyArray<Notice>) {
    for (const notice of notices)
      for (const { id, status } of notice.deliveries) {
        const truth = this.deliveries.get(id)?.entry.status
        if ((status === "delivered") !== (truth === "delivered"))
          this.findings.fault("history with a wrong status", { notice, status, truth })
      }
  }

  private rulesOf(network: string) {
    return [...this.world.rules.values()].filter((rule) => rule.network === network && rule.active)
  }

  private situationsOf(network: Network, look: Look, messages: ReadonlyArray<Message>): ReadonlyArray<Situation> {
    for (const { channel, to } of [...look.rules.flatMap((rule) => addressesOf(this.world, rule)), ...messages]) {
      const key = `${network.id} ${channel} ${to}`
      if (!this.receivers.has(key)) this.receivers.set(key, { network: network.id, channel, to, entries: [] })
    }
    const receivers = [...this.receivers.values()].filter((receiver) => receiver.network === network.id)
    // Histories last, since their notices refer to the others' deliveries.
    return receivers
      .toSorted((a, b) => Number(a.channel === "history") - Number(b.channel === "history"))
      .map((receiver) => {
        const { channel, to } = receiver
        const rules = look.rules.filter((rule) =>
          addressesOf(this.world, rule).some((each) => each.channel === channel && each.to === to),
        )
        return {
          receiver,
          look,
          looks: network.looks,
          rules,
          live: rules.filter((rule) => isLive(rule, look.at)),
          fault: (kind, detail) => {
            const isExcused =
              look.isRetry && kind.startsWith("miss") && receiver.entries.some(({ status }) => status === "failed")
            if (!isExcused) this.findings.fault(kind, { [channel]: to, network: network.id, detail })
          },
          count: this.findings.count,
        }
      })
  }

  private checkPrivacy(network: string, said: Message | Notice, owner: string | undefined) {
    const rules = [...said.rules, ...said.problems.flatMap(({ rule }) => rule ?? [])]
    const owners = rules.map((rule) => this.owners.get(`${network} ${rule}`))
    if (said.network !== network || owners.includes(undefined)) this.findings.fault("another network's rule", said)
    else if (owners.some((each) => each !== (owner ?? each))) this.findings.fault("another owner's rule", said)
    if (new Set(owners).size > 1) this.findings.count("mail shared by owners")
  }

  private dropOutdated({ receiver, look, live, count }: Situation) {
    const fires = firing(look, live)
    for (const delivery of this.deliveries.values()) {
      const { entry } = delivery
      if (!receiver.entries.includes(entry) || !["pending", "failed"].includes(entry.status)) continue
      const coming = fires.filter(({ date }) => date >= entry.period).map(keyOf)
      if (!entry.topics.some((topic) => coming.includes(keyOf(topic)))) continue
      entry.status = "stopped"
      delivery.isOutdated = true
      count("all clear dropped")
    }
  }

  /** Mail gets no all clear, and a history's does not list its facts, so the oracle works out what they forget. */
  private forget(situation: Situation) {
    const {
      receiver,
      look: { period },
    } = situation
    if (period === undefined) return
    const [may, must] = [topicsToClear(situation, "may"), topicsToClear(situation, "must")]
    if (may.length > 0) receiver.entries.push({ ...BLANK, kind: "all_clear", period, topics: may, status: "presumed" })
    if (must.length > 0)
      receiver.entries.push({ ...BLANK, kind: "all_clear", period, topics: must, status: "delivered" })
  }

  private checkReceiver(situation: Situation, messages: ReadonlyArray<Message>) {
    const { receiver } = situation
    const ofKind = (...kinds: ReadonlyArray<string>) => messages.filter(({ kind }) => kinds.includes(kind))
    const sentFor = newsTo(situation, "possibly").map(({ rule }) => rule)
    checkAlerts(situation, ofKind("alert"))
    if (receiver.channel === "mail") this.forget(situation)
    else {
      checkAllClears(situation, ofKind("all_clear"))
      checkProblemsSaid(situation, ofKind("no_forecast", "forecast_restored"))
    }
    for (const message of messages) {
      const entry: Entry = {
        ...message,
        facts: message.kind === "alert" ? factsToldBy(situation, message) : [],
        topics: message.kind === "all_clear" ? topicsIn(message.facts ?? []) : [],
        status: "pending",
      }
      receiver.entries.push(entry)
      this.deliveries.set(message.id, { message, entry, sentFor, failingSince: undefined, isOutdated: false })
    }
    if (receiver.channel === "webhook") checkProblemsKnown(situation)
  }

  private checkHistory(situation: Situation, notices: ReadonlyArray<Notice>, mayClear: boolean) {
    const { receiver, fault, count } = situation
    const hasAllClear = notices.some(({ kind }) => kind === "all_clear")
    if (hasAllClear && !mayClear) fault("false all clear", notices)
    const shown = standing(receiver, situation.look.period ?? "", "surely").map(keyOf)
    const owed = topicsToClear(situation, "must").filter((topic) => shown.includes(keyOf(topic)))
    if (!hasAllClear && owed.length > 0) fault("missing all clear", owed)
    this.forget(situation)

    for (const notice of notices.toReversed()) {
      const facts = notice.kind === "alert" ? factsToldBy(situation, { ...notice, units: [] }) : []
      const linked = notice.deliveries.flatMap(({ id }) => this.deliveries.get(id) ?? [])
      for (const { message, entry } of linked) {
        const isOwn = message.kind === notice.kind && message.network === notice.network
        const tells = facts.some((fact) => entry.facts.some((told) => covers(told, fact)))
        if (!isOwn || (notice.kind === "alert" && !tells))
          fault("history cites the wrong delivery", { notice, message })
      }
      // Whoever reads "delivered" beside a notice takes it that the rules' recipients know what is new in it.
      for (const fact of newsTo(situation, "possibly").filter(
        (each) => notice.kind === "alert" && notice.rules.includes(each.rule),
      )) {
        const rule = situation.live.find(({ name }) => name === fact.rule)
        for (const { channel, to } of rule ? addressesOf(this.world, rule) : []) {
          const cited = linked.filter(({ message }) => message.channel === channel && message.to === to)
          if (channel !== "history" && !cited.some(({ entry }) => entry.facts.some((told) => covers(told, fact))))
            fault("history cites the wrong delivery", { notice, fact, channel })
        }
      }
      if (linked.some(({ entry }) => entry.status === "delivered")) count("notice that cites an earlier delivery")
      receiver.entries.push({ ...BLANK, ...notice, facts, status: "delivered" })
    }
    const missed = newsTo(situation, "possibly")
    if (missed.length > 0) fault("missed alert", missed)
    checkProblemsKnown(situation)
  }

  private settle(delivery: Delivery, { answer }: Attempt) {
    const since = (delivery.failingSince ??= this.world.now)
    const ifBusy = this.world.now - since >= RETRY_WINDOW ? "failed" : "pending"
    delivery.entry.status = (
      { takes: "delivered", suppresses: "suppressed", refuses: "failed", busy: ifBusy } as const
    )[answer]
    this.findings.count(`delivery ${delivery.entry.status}`)
  }
}
