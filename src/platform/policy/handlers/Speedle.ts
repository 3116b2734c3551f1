import { Array as Arr, Effect, Redacted } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { NotFound, Unauthorized } from "../../../lib/http/Errors.ts"
import { signedIn } from "../../shared/http/Callers.ts"
import { OptionalCaller } from "../../shared/http/Middleware.ts"
import { PolicyEngine } from "../../shared/PolicyEngine.ts"
import { PolicyApi } from "../api/Api.ts"
import { type Inquiry, REASON } from "../api/SpeedleApi.ts"
import { Asserter } from "../Asserter.ts"
import { describeFailure, evaluate, holdings } from "../grants/Evaluation.ts"
import { bearerOf, type Somebody } from "../grants/Input.ts"
import { type Alias, nameOf, pathOf, resourceNamed } from "../grants/Names.ts"
import { BREAKDOWNS } from "./Failures.ts"
import { permitted } from "./Permission.ts"

const areOwn = (aliases: ReadonlyArray<Alias>, own: Somebody): boolean =>
  aliases.some(({ type }) => type === "user") &&
  aliases.every(({ type, name, idd }) =>
    own.aliases.some((mine) => mine.type === type && mine.name === name && (!idd || mine.idd === idd)),
  )

/** Anyone with a subject's token may ask about it. Asking about someone else by name needs `ask_about_others`. */
const subjectOf = Effect.fnUntraced(function* ({ principals, token, tokenType = "" }: NonNullable<Inquiry["subject"]>) {
  if (token !== undefined) {
    const asserted = yield* Asserter.use((asserter) => asserter.assert(Redacted.make(token), tokenType))
    return { ...asserted, askedBy: (yield* OptionalCaller)?.id }
  }
  const own = bearerOf(yield* signedIn)
  if (principals === undefined || areOwn(principals, own)) return own
  return { aliases: principals, askedBy: (yield* permitted("ask_about_others")).id }
})

const somebodyIn = ({ subject = {}, attributes = [] }: Inquiry) =>
  Effect.map(subjectOf(subject), (somebody: Somebody): Somebody => ({
    ...somebody,
    // The asserter's attributes override the caller's.
    attributes: new Map([
      ...attributes.map(({ name, value }) => [name, value] as const),
      ...(somebody.attributes ?? []),
    ]),
  }))

const failed = (errorMessage: string) => ({ allowed: false, reason: REASON.failed, errorMessage })

const holdingsIn = (inquiry: Inquiry) =>
  somebodyIn(inquiry).pipe(
    Effect.flatMap((somebody) => holdings(inquiry.serviceName, somebody)),
    Effect.catchTags({
      ...BREAKDOWNS,
      NotAsserted: ({ message }) => new Unauthorized({ detail: `subject.token: ${message}` }),
      UnknownService: () => new NotFound({ detail: "serviceName: no such service" }),
    }),
  )

export const layer = HttpApiBuilder.group(PolicyApi, "speedle", (handlers) =>
  handlers.handleAll({
    isAllowed: ({ payload, payload: { serviceName, action, resource } }) =>
      somebodyIn(payload).pipe(
        Effect.flatMap((somebody) =>
          evaluate(serviceName, somebody, {
            resources: [pathOf(resourceNamed(serviceName, resource))],
            permissions: [action],
          }),
        ),
        Effect.map(({ matrix, problem }) => {
          const outcome = matrix[0]?.[0] ?? "failed"
          if (outcome === "denied_in_doubt") return { ...failed(problem), effect: "deny" as const }
          return outcome === "failed" ? failed(problem) : { allowed: outcome === "granted", reason: REASON[outcome] }
        }),
        Effect.catchTag("UnknownService", () => Effect.succeed({ allowed: false, reason: REASON.noService })),
        Effect.catchTag(["StorageError", "PolicyUnusable"], (error) => Effect.succeed(failed(describeFailure(error)))),
        Effect.catchTag("NotAsserted", ({ message: reason }) =>
          PolicyEngine.use(({ record, loaded }) => {
            const about = { subject: null, action, resource: `${serviceName}:${resource}` }
            return Effect.as(record({ ...about, allow: false, reason, revision: loaded().revision }), failed(reason))
          }),
        ),
      ),
    roles: ({ payload }) => Effect.map(holdingsIn(payload), ({ roles }) => roles),
    permissions: ({ payload }) =>
      Effect.map(holdingsIn(payload), ({ permissions }) =>
        // The `/` prefix stops the object from reordering numeric keys such as 10 and 9, and makes __proto__ a plain
        // key.
        Object.entries(Arr.groupBy(permissions, ([path]) => `/${nameOf(path)}`)).map(([key, pairs]) => ({
          resource: key.slice(1),
          actions: pairs.map(([, action]) => action),
        })),
      ),
  }),
)
