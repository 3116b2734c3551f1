// "I am told of all that is news to me, and of nothing twice."
import type { Fact, Message } from "../observed.ts"
import type { Rule } from "../world.ts"
import { covers, factsOf, keyOf, type Look } from "./look.ts"
import { hasTold, type Situation, standing, type ToldFact } from "./receiver.ts"

export const firing = (look: Look, rules: ReadonlyArray<Rule>): ReadonlyArray<ToldFact> =>
  rules.flatMap((rule) =>
    factsOf(look, rule).map((fact) => ({
      ...fact,
      rule: rule.name,
      threshold: rule.threshold,
      period: look.period ?? "",
    })),
  )

function toldInPeriod({ receiver, look: { period = "" } }: Situation, certainty: "possibly" | "surely") {
  // A storm that was over when a later period was cleared is still known, although the twin goes on showing it.
  return standing(receiver, period, certainty, true).filter((fact) => fact.period === period)
}

/** The facts that fire, less those that the receiver possibly or surely knows. */
export function newsTo(situation: Situation, certainty: "possibly" | "surely") {
  const told = toldInPeriod(situation, certainty)
  return firing(situation.look, situation.live).filter((fact) => !told.some((each) => covers(each, fact)))
}

/** A mail lists no facts. It tells those of the rules, hazards and units that it names. */
export const factsToldBy = (
  { look, live }: Situation,
  { rules, hazards, units }: Pick<Message, "rules" | "hazards" | "units">,
) =>
  firing(look, live).filter(
    (fact) =>
      rules.includes(fact.rule) &&
      hazards.includes(fact.hazard) &&
      (units.length === 0 || units.some((unit) => unit === fact.unit)),
  )

function whyNews(situation: Situation, fact: ToldFact) {
  const { entries } = situation.receiver
  const told = toldInPeriod(situation, "possibly")
  const earlier = entries.findLast((entry) => entry.facts.some((each) => covers(each, fact)))
  if (earlier && earlier.period !== fact.period) return "a new period"
  if (earlier) return hasTold(earlier) ? "a risk that returned" : `a delivery that ${earlier.status}`
  const alike = told.filter((each) => keyOf(each) === keyOf(fact) && each.date === fact.date)
  if (alike.length > 0) return alike.some(({ level }) => level === fact.level) ? "a greater size" : "a higher level"
  if (told.some((each) => keyOf(each) === keyOf(fact))) return "another date"
  return told.length > 0 ? "another hazard or scope" : "a first fact"
}

const spelled = (facts: ReadonlyArray<Fact>) =>
  [...new Set(facts.map((fact) => `${keyOf(fact)} ${fact.date} ${fact.level} ${fact.size}`))].toSorted().join()

// With no line at WARNING itself, the WARNING fact only repeats the ALERT one, and a message may leave it out.
const withoutImplied = (facts: ReadonlyArray<Fact>) =>
  facts.filter(
    (fact) =>
      fact.level === "ALERT" || !facts.some((each) => spelled([each]) === spelled([{ ...fact, level: "ALERT" }])),
  )

export function checkAlerts(situation: Situation, alerts: ReadonlyArray<Message>) {
  const { look, live, fault, count } = situation
  const fires = firing(look, live)
  const told = alerts.flatMap((alert) => factsToldBy(situation, alert))
  const news = newsTo(situation, "possibly")

  const missed = news.filter((fact) => !told.some((each) => covers(each, fact)))
  if (missed.length > 0) fault("missed alert", missed)
  for (const reason of new Set(news.map((fact) => whyNews(situation, fact)))) count(`alert for ${reason}`)
  if (fires.length > 0 && news.length === 0) count("no alert for what is known")

  for (const alert of alerts) {
    if (alert.period !== look.period || alert.rules.some((rule) => !fires.some((fact) => fact.rule === rule)))
      fault("false alert", alert)
    else if (alerts.length > 1 || newsTo(situation, "surely").length === 0) fault("doubled alert", alert)
    else if (spelled(withoutImplied(alert.facts ?? told)) !== spelled(withoutImplied(fires)))
      fault("alert with wrong facts", { alert, fires })
  }
}
