import { Context, Effect } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { adviceOnWebhook } from "../../../domain/alerts/DestinationFormat.ts"
import type { NotificationSettings } from "../../../domain/alerts/NotificationSettings.ts"
import { isHalfSet } from "../../../domain/judging/Escalation.ts"
import type { NetworkId } from "../../../domain/NetworkId.ts"
import { Conflict, Forbidden, Invalid, NotFound } from "../../../lib/http/Errors.ts"
import { databaseAway } from "../../../lib/http/Replies.ts"
import { limitRefusals, record } from "../../../lib/telemetry/Metrics.ts"
import { Policy } from "../../../services/access/Policy.ts"
import { AlertRepo } from "../../../services/alerts/AlertRepo.ts"
import { NoticeRepo } from "../../../services/alerts/NoticeRepo.ts"
import { HttpSettings } from "../../../services/Settings.ts"
import { DtClient } from "../../../services/twin/DtClient.ts"
import { GridReads } from "../../../services/twin/GridReads.ts"
import { Api } from "../../api/Api.ts"
import { Caller } from "../../api/Middleware.ts"
import { permitWith } from "../../middleware/Authorization.ts"
import { namedAmong, namedOrOwnNetwork } from "../User.ts"
import { callerProfile } from "./CallerProfile.ts"
import { preview, type PreviewServices } from "./Preview.ts"
import { invalidField, isForeign, refuseIfLeft } from "./Refusals.ts"

const DEFAULTS = { recipients: null, active: true, muted_until: null, operational_units: null }

const checkNewWebhook = (url: string, stored: string | null): Effect.Effect<void, Invalid> => {
  const found = adviceOnWebhook(url)
  return found?.isCertain && url.trim() !== stored?.trim()
    ? Effect.fail(invalidField("webhook_url", found.advice))
    : Effect.void
}

const withAdvice = (settings: NotificationSettings): NotificationSettings => {
  const found = adviceOnWebhook(settings.webhook_url ?? "")
  return found ? { ...settings, webhook_advice: found.advice } : settings
}

const checkEscalation = (rule: Parameters<typeof isHalfSet>[0]): Effect.Effect<void, Invalid> =>
  isHalfSet(rule)
    ? Effect.fail(new Invalid({ detail: "escalate_after_minutes and escalate_to go together: set both, or neither" }))
    : Effect.void

export const ruleErrors = {
  RuleNotFound: (): Effect.Effect<never, NotFound> => Effect.fail(new NotFound({ detail: "Alert rule not found" })),
  StorageError: databaseAway,
}

export const layer = HttpApiBuilder.group(
  Api,
  "alerts",
  Effect.fnUntraced(function* (handlers) {
    const repo = yield* AlertRepo
    const { maxRulesPerUser } = yield* HttpSettings
    const notices = yield* NoticeRepo
    const previewServices = Context.add(yield* Effect.context<PreviewServices>(), DtClient, (yield* GridReads).twin)

    const permit = permitWith(yield* Policy)

    // The middleware checks the policy before the body is read, so the rule's target network is checked here.
    const mayWriteTo = (networkId: NetworkId): Effect.Effect<void, Forbidden, Caller> =>
      Caller.use((principal) => permit({ principal, action: "alerts.write", networkId }, Effect.void))

    // This only updates the history sooner, so a failure is ignored. The outbox checks again before each attempt.
    const stopUnwanted = Effect.ignore(Caller.use(({ id }) => notices.stopUnwanted(id)))

    // No request fails for want of this.
    const rememberCaller = Effect.flatMap(callerProfile, (profile) =>
      Caller.use(({ id }) => repo.updateSettings(id, profile)),
    ).pipe(Effect.ignoreCause)

    return handlers.handleAll({
      listRules: () =>
        Caller.use(({ id }) => repo.listRules(id)).pipe(
          Effect.tap((rules) => (rules.length > 0 ? rememberCaller : Effect.void)),
          Effect.catch(databaseAway),
        ),

      createRule: Effect.fnUntraced(function* ({ payload }) {
        const owner = { user_id: (yield* Caller).id, network_id: yield* namedOrOwnNetwork(payload.network_id) }
        yield* mayWriteTo(owner.network_id)
        yield* checkEscalation(payload)
        yield* rememberCaller
        return yield* Effect.catchTags(repo.createRule({ ...DEFAULTS, ...payload, ...owner }, maxRulesPerUser), {
          TooManyRules: () =>
            Effect.andThen(
              record(limitRefusals, { limit: "rules" }),
              new Conflict({ detail: `A user may have ${maxRulesPerUser} rules: delete one first` }),
            ),
          StorageError: databaseAway,
        })
      }),

      previewRule: ({ payload, query }) =>
        Effect.flatMap(namedOrOwnNetwork(payload.network_id), (networkId) =>
          Effect.provide(preview({ ...DEFAULTS, ...payload }, networkId, query.period), previewServices),
        ),

      updateRule: Effect.fnUntraced(function* ({ params, payload: { network_id: named, ...changes } }) {
        const { id, networks } = yield* Caller
        const rule = yield* repo.getRule(id, params.rule_id)
        if (isForeign(rule, networks))
          return yield* new Forbidden({ detail: `You have left ${rule.network_id}: this rule can only be deleted` })
        // A legacy rule without a network can never fire. Saving it assigns the owner's network.
        const network_id = namedAmong(networks, named) ?? (rule.network_id === "" ? networks[0] : undefined)
        const isMoved = network_id !== undefined && network_id !== rule.network_id
        if (isMoved) yield* mayWriteTo(network_id)
        if ("escalate_after_minutes" in changes || "escalate_to" in changes)
          yield* checkEscalation({ ...rule, ...changes })
        yield* rememberCaller
        return yield* Effect.tap(
          repo.updateRule(id, rule.id, isMoved ? { ...changes, network_id } : changes),
          stopUnwanted,
        )
      }, Effect.catchTags(ruleErrors)),

      deleteRule: ({ params }) =>
        Caller.use(({ id }) => repo.deleteRule(id, params.rule_id)).pipe(
          Effect.andThen(stopUnwanted),
          Effect.catchTags(ruleErrors),
        ),

      getSettings: () =>
        Caller.use(({ id }) => repo.getSettings(id)).pipe(Effect.map(withAdvice), Effect.catch(databaseAway)),

      updateSettings: Effect.fnUntraced(
        function* ({ payload }) {
          const { id } = yield* Caller
          yield* refuseIfLeft(repo)
          if (payload.webhook_url)
            yield* checkNewWebhook(payload.webhook_url, (yield* repo.getSettings(id)).webhook_url)
          return withAdvice(yield* repo.updateSettings(id, { ...payload, ...(yield* callerProfile) }))
        },
        Effect.catchTag("StorageError", databaseAway),
      ),
    })
  }),
)
