import { Effect, Layer, Schema } from "effect"
import { policyConfigOf } from "../../../layers/config/GridConfig.ts"
import { decodeVariables, loadEnvironment } from "../../../lib/config/Environment.ts"
import { describeIssue } from "../../../lib/SchemaFaults.ts"
import { readJsonFile } from "../../shared/JsonFile.ts"
import * as PolicyEngine from "../../shared/PolicyEngine.ts"
import * as Storage from "../Storage.ts"
import { StoreVariables } from "../Variables.ts"
import { admit } from "./Admission.ts"
import { CustomFunction, Functions } from "./Functions.ts"
import { BadGrant, type Grant, GrantDraft } from "./Grant.ts"
import { GrantStore } from "./GrantStore.ts"
import { parseSentence, sentenceOf } from "./Sentence.ts"

// The CLI's commands for grants and functions. They check no permission: the database's password gives full access.

const variables = Effect.flatMap(loadEnvironment(process.env), (environment) =>
  Effect.map(decodeVariables(StoreVariables, environment), (env) => ({ env, environment })),
)
const layerStorage = Layer.unwrap(Effect.map(variables, ({ env }) => Storage.layer(env)))
const layerRules = Layer.unwrap(
  Effect.map(variables, ({ env, environment }) => PolicyEngine.layer(policyConfigOf(env, environment))),
)

const lineOf = (grant: Grant): string =>
  [
    grant.id,
    grant.service,
    sentenceOf(grant),
    ...(grant.expiry === null ? [] : [`until ${grant.expiry.slice(0, 19)}Z`]),
  ].join("\t")

export const addGrant = Effect.fnUntraced(function* (sentence: string, service: string, until: string | undefined) {
  const said = yield* Effect.fromResult(parseSentence(sentence, service))
  const draft = yield* Effect.mapError(
    Schema.decodeEffect(GrantDraft)({ ...said, expiry: until ?? null }),
    ({ issue }) => new BadGrant({ message: describeIssue(issue).replace("expiry:", "--until") }),
  )
  return yield* Effect.andThen(
    admit(draft),
    GrantStore.use((store) => store.addGrant(draft, null)),
  ).pipe(Effect.map(lineOf), Effect.provide(Layer.merge(layerStorage, layerRules)))
})

export const listGrants = (service: string | undefined) =>
  GrantStore.use((store) => store.grants()).pipe(
    Effect.map((grants) => grants.filter((grant) => service === undefined || grant.service === service)),
    Effect.map((grants) => grants.map(lineOf).join("\n") || "There are no grants."),
    Effect.provide(layerStorage),
  )

export const revokeGrant = (id: number) =>
  GrantStore.use((store) => store.removeGrant(id)).pipe(
    Effect.flatMap((wasThere) =>
      wasThere ? Effect.succeed(`Removed grant ${id}`) : new BadGrant({ message: `There is no grant ${id}` }),
    ),
    Effect.provide(layerStorage),
  )

export const defineFunction = Effect.fnUntraced(function* (file: string) {
  const definition = yield* readJsonFile(file, CustomFunction)
  yield* Effect.provide(
    Functions.use((functions) => functions.define(definition)),
    layerStorage,
  )
  return `Defined ${definition.name}`
})

export const removeFunction = (name: string) =>
  Functions.use((functions) => functions.remove(name)).pipe(
    Effect.flatMap((wasThere) =>
      wasThere ? Effect.succeed(`Removed ${name}`) : new BadGrant({ message: `There is no function ${name}` }),
    ),
    Effect.provide(layerStorage),
  )

export const listFunctions = Functions.use((functions) => functions.list).pipe(
  Effect.map(
    (all) =>
      all.map(({ name, funcURL }) => `${name}\t${funcURL.split("?")[0]}`).join("\n") || "There are no functions.",
  ),
  Effect.provide(layerStorage),
)
