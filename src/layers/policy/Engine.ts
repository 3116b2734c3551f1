import { loadPolicy } from "@open-policy-agent/opa-wasm"
import { Clock, Effect, Predicate, Schema } from "effect"
import { explain } from "../../domain/Explain.ts"
import type { CompiledPolicy } from "./Compiler.ts"
import { PolicyUnusable } from "./Sources.ts"

export interface Engine {
  /** Gives a rule's value for an input, or `undefined` where the rule is undefined. */
  readonly evaluate: (entrypoint: string, input: object) => Effect.Effect<unknown, PolicyUnusable>
  /** The same input always gets the same answer: the policy does not read the clock. */
  readonly isTimeless: boolean
}

/** In pages of 64 KiB: 256 MiB at most. */
const MEMORY = { initial: 8, maximum: 4096 }

/** Built-ins that OPA leaves to the host and the SDK supplies. Its `sprintf` is right for strings only. */
const SDK_BUILTINS = ["sprintf", "regex.split", "json.is_valid", "yaml.is_valid", "yaml.marshal", "yaml.unmarshal"]

const decodeResults = Schema.decodeUnknownSync(Schema.Array(Schema.Struct({ result: Schema.Unknown })))
const decodeBuiltins = Schema.decodeSync(Schema.fromJsonString(Schema.Record(Schema.String, Schema.Finite)))

const hostBuiltinsOf = (policy: Awaited<ReturnType<typeof loadPolicy>>): ReadonlyArray<string> => {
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

/** Loads OPA's WebAssembly. A built-in that nobody supplies is refused now, not when some request first needs it. */
export const loadEngine = Effect.fnUntraced(function* (
  compiled: CompiledPolicy,
): Effect.fn.Return<Engine, PolicyUnusable> {
  const clock = yield* Clock.Clock
  const supplied = { "time.now_ns": (): number => clock.currentTimeMillisUnsafe() * 1e6 }
  const policy = yield* Effect.tryPromise({
    try: () => loadPolicy(new Uint8Array(compiled.wasm), { ...MEMORY }, supplied),
    catch: unusable,
  })

  const needed = hostBuiltinsOf(policy)
  const missing = needed.filter((name) => !SDK_BUILTINS.includes(name) && !Object.hasOwn(supplied, name))
  if (missing.length > 0)
    return yield* unusable(`it uses built-ins that cannot run in this process: ${missing.join(", ")}`)
  yield* Effect.try({ try: () => policy.setData(compiled.data), catch: unusable })

  return {
    evaluate: (entrypoint, input) =>
      Effect.try({ try: () => decodeResults(policy.evaluate(input, entrypoint))[0]?.result, catch: unusable }),
    isTimeless: !needed.includes("time.now_ns"),
  }
})
