import { Effect } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import {
  DESTINATION_CHANNEL,
  masked,
  MAX_DESTINATIONS_PER_USER,
  receiverKeyOf,
} from "../../../domain/alerts/Destination.ts"
import { checkChanges, checkDestination, type UnusableDestination } from "../../../domain/alerts/DestinationChecks.ts"
import { Conflict, type Invalid, NotFound } from "../../../lib/http/Errors.ts"
import { databaseAway } from "../../../lib/http/Replies.ts"
import { limitRefusals, record } from "../../../lib/telemetry/Metrics.ts"
import { AlertRepo } from "../../../services/alerts/AlertRepo.ts"
import { DestinationRepo } from "../../../services/alerts/DestinationRepo.ts"
import { Api } from "../../api/Api.ts"
import { Caller } from "../../api/Middleware.ts"
import { callerProfile } from "./CallerProfile.ts"
import { invalidField, refuseIfLeft } from "./Refusals.ts"
import { makeTestSender } from "./TestSender.ts"

const lookupErrors = {
  DestinationNotFound: (): Effect.Effect<never, NotFound> =>
    Effect.fail(new NotFound({ detail: "Destination not found" })),
  StorageError: databaseAway,
}

const unusable = ({ field, message }: UnusableDestination): Effect.Effect<never, Invalid> =>
  Effect.fail(invalidField(field, message))

const tooManyDestinations = (): Effect.Effect<never, Conflict> =>
  Effect.andThen(
    record(limitRefusals, { limit: "destinations" }),
    new Conflict({ detail: `A user may have ${MAX_DESTINATIONS_PER_USER} destinations: delete one first` }),
  )

export const layer = HttpApiBuilder.group(
  Api,
  "destinations",
  Effect.fnUntraced(function* (handlers) {
    const [destinations, repo, sendTest] = [yield* DestinationRepo, yield* AlertRepo, yield* makeTestSender]

    const rememberCaller = Effect.flatMap(callerProfile, (profile) =>
      Caller.use(({ id }) => repo.updateSettings(id, profile)),
    )

    return handlers.handleAll({
      list: () =>
        Caller.use(({ id }) => destinations.list([id])).pipe(
          Effect.map((stored) => stored.map(masked)),
          Effect.catch(databaseAway),
        ),

      create: Effect.fnUntraced(
        function* ({ payload: { key = null, min_level, ...given } }) {
          yield* refuseIfLeft(repo)
          const fields = yield* Effect.fromResult(
            checkDestination({ ...given, key, min_level: min_level ?? "WARNING" }),
          )
          yield* rememberCaller
          return masked(yield* destinations.create((yield* Caller).id, fields, MAX_DESTINATIONS_PER_USER))
        },
        Effect.catchTags({
          UnusableDestination: unusable,
          TooManyDestinations: tooManyDestinations,
          StorageError: databaseAway,
        }),
      ),

      update: Effect.fnUntraced(
        function* ({ params, payload: { min_level, ...given } }) {
          yield* refuseIfLeft(repo)
          yield* rememberCaller
          const changes = { ...given, ...(min_level !== undefined && { min_level: min_level ?? "WARNING" }) }
          const { id: userId } = yield* Caller
          return masked(yield* destinations.update(userId, params.id, (stored) => checkChanges(stored, changes)))
        },
        Effect.catchTags({ ...lookupErrors, UnusableDestination: unusable }),
      ),

      remove: ({ params }) =>
        Caller.use(({ id }) => destinations.remove(id, params.id)).pipe(Effect.catchTags(lookupErrors)),

      test: Effect.fnUntraced(function* ({ params, query }) {
        const tested = receiverKeyOf(yield* destinations.get((yield* Caller).id, params.id))
        return yield* sendTest(
          query.network_id,
          ({ channel, key }) => channel === DESTINATION_CHANNEL && key === tested,
        )
      }, Effect.catchTags(lookupErrors)),
    })
  }),
)
