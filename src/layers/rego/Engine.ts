import * as sdk from "@open-policy-agent/opa-wasm"
import { Array as Arr, Clock, Effect, Exit, Predicate, Request, RequestResolver, Result, Schema } from "effect"
import { explain } from "../../lib/Explain.ts"
import type { CompiledPolicy } from "./Compiler.ts"
import { entrypointOf, type Rule } from "./EntryPoints.ts"
import { PolicyUnusable } from "./Sources.ts"
import { runWatched } from "./Watchdog.ts"

export interface Engine {
  /** Gives a rule's value for an input, or `undefined` where the rule is undefined. */
  readonly evaluate: (rule: Rule, input: object) => Effect.Effect<unknown, PolicyUnusable>
  /** The same input always gets the same answer: the policy does not read the clock. */
  readonly isCacheable: boolean
  /** The start of the hash of its sources. */
  readonly revision: string
}

/** In pages of 64 KiB: 256 MiB at most. */
const MEMORY = { initial: 8, maximum: 4096 }

/** Built-ins that OPA leaves to the host and the SDK supplies. Its `sprintf` is right for strings only. */
const SDK_BUILTINS = ["sprintf", "regex.split", "json.is_valid", "yaml.is_valid", "yaml.marshal", "yaml.unmarshal"]

// The SDK's types list this as an export, but its ES module has it only on the default one.
const hasSyncLoader = (exports: unknown): exports is typeof sdk => Predicate.hasProperty(exports, "loadPolicySync")
const { loadPolicySync } = Object.values<unknown>(sdk).find(hasSyncLoader) ?? sdk

const decodeResults = Schema.decodeUnknownSync(Schema.Array(Schema.Struct({ result: Schema.Unknown })))
const decodeBuiltins = Schema.decodeSync(Schema.fromJsonString(Schema.Record(Schema.String, Schema.Finite)))

const hostBuiltinsOf = (policy: sdk.LoadedPolicy): ReadonlyArray<string> => {
  const { exports } = "instance" in policy.wasmInstance ? policy.wasmInstance.instance : policy.wasmInstance
  const call = (name: string, ...args: ReadonlyArray<number>): number => {
    const exported = exports[name]
    return Predicate.isFunction(exported) ? Number(Reflect.apply(exported, undefined, args)) : Number.NaN
  }
  const address = call("opa_json_dump", call("builtins"))
  const memory = new Uint8Array(policy.mem.buffer)
  return Object.keys(decodeBuiltins(new TextDecoder().decode(memory.subarray(address, memory.indexOf(0, address)))))
}

const unusable = (error: unknown): PolicyUnusable => new PolicyUnusable({ message: explain(error) })

class Evaluation extends Request.Class<{ readonly run: () => unknown }, unknown, PolicyUnusable> {}

/** Runs together the evaluations that are asked for in one turn of the event loop. */
const together = RequestResolver.make<Evaluation>((entries) =>
  Effect.sync(() => {
    const results = runWatched(entries.map(({ request }) => request.run))
    for (const [entry, result] of Arr.zip(entries, results))
      entry.completeUnsafe(
        Result.match(result, { onSuccess: Exit.succeed, onFailure: (error) => Exit.fail(unusable(error)) }),
      )
  }),
)

/** Loads OPA's WebAssembly. An unsupported built-in fails the load, instead of the first request that needs it. */
export const loadEngine = Effect.fnUntraced(function* (
  compiled: CompiledPolicy,
): Effect.fn.Return<Engine, PolicyUnusable> {
  const clock = yield* Clock.Clock
  const supplied = {
    "time.now_ns": (): number => clock.currentTimeMillisUnsafe() * 1e6,
    "urlquery.decode": (text: string): string => decodeURIComponent(text.replaceAll("+", " ")),
  }
  const module = yield* Effect.tryPromise({
    try: () => WebAssembly.compile(new Uint8Array(compiled.wasm)),
    catch: unusable,
  })
  const instantiate = (): sdk.LoadedPolicy => {
    const policy = loadPolicySync(module, { ...MEMORY }, supplied)
    policy.setData(compiled.data)
    return policy
  }

  const first = yield* Effect.try({ try: instantiate, catch: unusable })
  const needed = hostBuiltinsOf(first)
  const missing = needed.filter((name) => !SDK_BUILTINS.includes(name) && !Object.hasOwn(supplied, name))
  if (missing.length > 0)
    return yield* unusable(`it uses built-ins that cannot run in this process: ${missing.join(", ")}`)

  let sound: sdk.LoadedPolicy | undefined = first
  const evaluate = (rule: Rule, input: object): unknown => {
    const policy = sound ?? instantiate()
    // An interrupted evaluation leaks part of the instance's stack, so an instance is reused only after it finishes.
    sound = undefined
    const results: unknown = policy.evaluate(input, entrypointOf(rule))
    sound = policy
    return decodeResults(results)[0]?.result
  }

  return {
    evaluate: (rule, input) => Effect.request(new Evaluation({ run: () => evaluate(rule, input) }), together),
    isCacheable: !needed.includes("time.now_ns"),
    revision: compiled.sourceHash.slice(0, 12),
  }
})
