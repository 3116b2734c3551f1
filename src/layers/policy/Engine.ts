import { createContext, Script } from "node:vm"
import * as sdk from "@open-policy-agent/opa-wasm"
import { Clock, Effect, Predicate, Schema } from "effect"
import { explain } from "../../domain/Explain.ts"
import type { CompiledPolicy } from "./Compiler.ts"
import { entrypointOf, type Rule } from "./Rules.ts"
import { PolicyUnusable } from "./Sources.ts"

export interface Engine {
  /** Gives a rule's value for an input, or `undefined` where the rule is undefined. */
  readonly evaluate: (rule: Rule, input: object) => Effect.Effect<unknown, PolicyUnusable>
  /** The same input always gets the same answer: the policy does not read the clock. */
  readonly isTimeless: boolean
  /** The start of the hash of its sources. */
  readonly revision: string
}

/** In pages of 64 KiB: 256 MiB at most. */
const MEMORY = { initial: 8, maximum: 4096 }

const TIMEOUT_MILLIS = 1000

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

// WebAssembly never yields, so no timer could stop it. A script's watchdog can.
const watched = { work: (): unknown => undefined }
const [script, context] = [new Script("work()"), createContext(watched)]
const withinTimeout = (work: () => unknown): unknown => {
  watched.work = work
  return script.runInContext(context, { timeout: TIMEOUT_MILLIS })
}

/** Loads OPA's WebAssembly. A built-in that nobody supplies is refused now, not when some request first needs it. */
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
    // An instance that was stopped halfway has lost part of its stack, so only one that finishes is used again.
    sound = undefined
    const results = withinTimeout(() => policy.evaluate(input, entrypointOf(rule)))
    sound = policy
    return decodeResults(results)[0]?.result
  }

  return {
    evaluate: (rule, input) => Effect.try({ try: () => evaluate(rule, input), catch: unusable }),
    isTimeless: !needed.includes("time.now_ns"),
    revision: compiled.sourceHash.slice(0, 12),
  }
})
