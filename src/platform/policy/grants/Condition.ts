import { Effect, Equal, Predicate, Result, Schema } from "effect"
import jsep from "jsep"
import { explain } from "../../../lib/Explain.ts"

export class ConditionFailed extends Schema.TaggedError<ConditionFailed>()("ConditionFailed", {
  message: Schema.String,
}) {}

const Operator = Schema.Literals(["&&", "||", "==", "!=", "<", "<=", ">", ">=", "in"])
const Identifier = Schema.Struct({ type: Schema.Literal("Identifier"), name: Schema.String })

/** The part of jsep's tree that a condition may use. */
export type Condition =
  | typeof Identifier.Type
  | { readonly type: "Literal"; readonly value: string | number | boolean }
  | { readonly type: "ArrayExpression"; readonly elements: ReadonlyArray<Condition> }
  | { readonly type: "SequenceExpression"; readonly expressions: ReadonlyArray<Condition> }
  | { readonly type: "UnaryExpression"; readonly operator: "!" | "-"; readonly argument: Condition }
  | {
      readonly type: "BinaryExpression"
      readonly operator: typeof Operator.Type
      readonly left: Condition
      readonly right: Condition
    }
  | {
      readonly type: "CallExpression"
      readonly callee: typeof Identifier.Type
      readonly arguments: ReadonlyArray<Condition>
    }

const Inner = Schema.suspend((): Schema.Codec<Condition> => Condition)
const Condition: Schema.Codec<Condition> = Schema.Union([
  Identifier,
  Schema.Struct({
    type: Schema.Literal("Literal"),
    value: Schema.Union([Schema.String, Schema.Finite, Schema.Boolean]),
  }),
  Schema.Struct({ type: Schema.Literal("ArrayExpression"), elements: Schema.Array(Inner) }),
  Schema.Struct({ type: Schema.Literal("SequenceExpression"), expressions: Schema.Array(Inner) }),
  Schema.Struct({ type: Schema.Literal("UnaryExpression"), operator: Schema.Literals(["!", "-"]), argument: Inner }),
  Schema.Struct({ type: Schema.Literal("BinaryExpression"), operator: Operator, left: Inner, right: Inner }),
  Schema.Struct({ type: Schema.Literal("CallExpression"), callee: Identifier, arguments: Schema.Array(Inner) }),
])

/** Gives `in` the same precedence as `<`. */
jsep.addBinaryOp("in", 7)

const failed = (message: string): ConditionFailed => new ConditionFailed({ message })

export const parseCondition = (source: string): Result.Result<Condition, ConditionFailed> =>
  Result.try({
    try: () => {
      const tree = jsep(source)
      return Schema.is(Condition)(tree) && tree
    },
    catch: (error) => failed(explain(error)),
  }).pipe(
    Result.flatMap((tree) =>
      tree === false
        ? Result.fail(failed(`it may hold only attributes, values, lists, calls, ! and ${Operator.literals.join(" ")}`))
        : Result.succeed(tree),
    ),
  )

const partsOf = (node: Condition): ReadonlyArray<Condition> => {
  if (node.type === "UnaryExpression") return [node.argument]
  if (node.type === "BinaryExpression") return [node.left, node.right]
  if (node.type === "CallExpression") return node.arguments
  return node.type === "ArrayExpression" ? node.elements : node.type === "SequenceExpression" ? node.expressions : []
}

export const functionsIn = (node: Condition): ReadonlyArray<string> => [
  ...(node.type === "CallExpression" ? [node.callee.name] : []),
  ...partsOf(node).flatMap(functionsIn),
]

export interface Surroundings {
  readonly attributes: ReadonlyMap<string, Schema.Json>
  readonly call: (name: string, params: ReadonlyArray<Schema.Json>) => Effect.Effect<Schema.Json, ConditionFailed>
}

// Comparing different types fails, so that the string "3" neither evades nor triggers a denial "if level != 3".
const compare = (operator: typeof Operator.Type, left: Schema.Json, right: Schema.Json): boolean | undefined => {
  if (operator === "in") {
    const isComparable =
      Array.isArray(right) && (right.length === 0 || right.some((item) => typeof item === typeof left))
    return isComparable ? right.some((item) => Equal.equals(item, left)) : undefined
  }
  if (typeof left !== typeof right) return undefined
  if (operator === "==" || operator === "!=") return Equal.equals(left, right) === (operator === "==")
  const isOrdered = (value: Schema.Json): value is string | number =>
    Predicate.isString(value) || Predicate.isNumber(value)
  if (!isOrdered(left) || !isOrdered(right)) return undefined
  return operator === "<"
    ? left < right
    : operator === "<="
      ? left <= right
      : operator === ">"
        ? left > right
        : left >= right
}

const valueOf = Effect.fnUntraced(function* (
  node: Condition,
  around: Surroundings,
): Effect.fn.Return<Schema.Json, ConditionFailed> {
  if (node.type === "Literal") return node.value
  if (node.type === "Identifier")
    return around.attributes.get(node.name) ?? (yield* failed(`the attribute ${node.name} is missing`))
  if (node.type === "UnaryExpression" && node.operator === "!") return !(yield* holds(node.argument, around))
  if (node.type === "BinaryExpression" && node.operator === "&&")
    return (yield* holds(node.left, around)) && (yield* holds(node.right, around))
  if (node.type === "BinaryExpression" && node.operator === "||")
    return (yield* holds(node.left, around)) || (yield* holds(node.right, around))

  const values = yield* Effect.forEach(partsOf(node), (part) => valueOf(part, around))
  const [first = null, second = null] = values
  if (node.type === "CallExpression") return yield* around.call(node.callee.name, values)
  if (node.type === "UnaryExpression") return Predicate.isNumber(first) ? -first : yield* failed("- needs a number")
  if (node.type !== "BinaryExpression") return values
  // A list of one, in round brackets, is parsed as its value.
  const right = node.operator === "in" && node.right.type === "Literal" ? [second] : second
  return compare(node.operator, first, right) ?? (yield* failed(`${node.operator} cannot compare these kinds of value`))
})

export const holds = (node: Condition, around: Surroundings): Effect.Effect<boolean, ConditionFailed> =>
  Effect.filterOrFail(valueOf(node, around), Predicate.isBoolean, () => failed("true or false is needed"))
