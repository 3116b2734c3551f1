// Schema checks a list's length only after decoding every entry, and `errors: "all"` makes an issue for each wrong one.
// A sender could make both arbitrarily expensive, so an input with many values is decoded in a cheaper way.

import { Effect, Predicate, Schema, SchemaAST, SchemaIssue } from "effect"

/** Up to this many values, every fault is reported. */
const MAX_SMALL_VALUES = 1000

const LENGTH_LIMITS = ["effect/schema/isMaxLength", "effect/schema/isBetweenLength"]

/** As `Object.values(json).some(test)`, which is several times slower on an object with many keys. */
const someChild = (json: unknown, test: (child: unknown) => boolean): boolean =>
  Array.isArray(json) ? json.some(test) : Predicate.isObject(json) && Object.keys(json).some((key) => test(json[key]))

export const isLarge = (input: unknown): boolean => {
  let values = 0
  const passesLimit = (value: unknown): boolean => ++values > MAX_SMALL_VALUES || someChild(value, passesLimit)
  return passesLimit(input)
}

const lengthLimitsIn = (
  checks: ReadonlyArray<SchemaAST.Check<unknown>> = [],
): ReadonlyArray<SchemaAST.Filter<unknown>> =>
  checks.flatMap((check) =>
    check._tag === "FilterGroup"
      ? lengthLimitsIn(check.checks)
      : LENGTH_LIMITS.includes(check.annotations?.representation?.id ?? "")
        ? [check]
        : [],
  )

const SCALARS: ReadonlyArray<SchemaAST.AST["_tag"]> = ["Null", "Undefined", "String", "Number", "Boolean", "Literal"]

/** Finds the first list of a wrong length. Ambiguous schemas, such as a union of objects, are left to the decoder. */
const wrongLengthIn = (
  ast: SchemaAST.AST,
  input: unknown,
  options: SchemaAST.ParseOptions,
): SchemaIssue.Issue | undefined => {
  if (!Predicate.isObjectOrArray(input)) return undefined
  const at = (key: PropertyKey, inner: SchemaAST.AST, value: unknown): SchemaIssue.Issue | undefined => {
    const issue = wrongLengthIn(inner, value, options)
    return issue && new SchemaIssue.Pointer([key], issue)
  }
  if (SchemaAST.isUnion(ast)) {
    const [only, ...others] = ast.types.filter(({ _tag }) => !SCALARS.includes(_tag))
    return only && others.length === 0 ? wrongLengthIn(only, input, options) : undefined
  }
  if (SchemaAST.isObjects(ast) && Predicate.isObject(input)) {
    for (const { name, type } of ast.propertySignatures) {
      const issue = at(name, type, input[name])
      if (issue !== undefined) return issue
    }
  }
  if (SchemaAST.isArrays(ast) && Array.isArray(input)) {
    for (const limit of lengthLimitsIn(ast.checks)) {
      const issue = limit.run(input, ast, options)
      if (issue !== undefined) return new SchemaIssue.Filter(limit, issue, input, options)
    }
    const [entry] = ast.elements.length === 0 && ast.rest.length === 1 ? ast.rest : []
    for (let index = 0; entry !== undefined && index < input.length; index++) {
      const issue = at(index, entry, input[index])
      if (issue !== undefined) return issue
    }
  }
  return undefined
}

/** Fails if a list is longer or shorter than its schema allows. It decodes nothing. */
export const checkLengths = (
  { ast }: Schema.Constraint,
  input: unknown,
  options: SchemaAST.ParseOptions,
): Effect.Effect<void, Schema.SchemaError> => {
  const issue = wrongLengthIn(SchemaAST.toEncoded(ast), input, options)
  return issue === undefined ? Effect.void : Effect.fail(new Schema.SchemaError(issue))
}

/** Reports every fault of a small input. A large one has its lists' lengths checked first, and fails at one fault. */
export const decodeBounded = <A>(
  schema: Schema.Decoder<A>,
  input: unknown,
  options: Omit<SchemaAST.ParseOptions, "errors">,
): Effect.Effect<A, Schema.SchemaError> => {
  const decode = (errors: "first" | "all"): Effect.Effect<A, Schema.SchemaError> =>
    Schema.decodeUnknownEffect(schema)(input, { ...options, errors })
  return isLarge(input) ? Effect.flatMap(checkLengths(schema, input, options), () => decode("first")) : decode("all")
}

/**
 * For a middleware to check a large input before the endpoint does. An endpoint's parse options are fixed, so it cannot
 * switch to the cheaper decoding itself.
 */
export const checkBounded = (
  { ast }: Schema.Top,
  input: unknown,
  options: SchemaAST.ParseOptions,
): Effect.Effect<void, Schema.SchemaError> =>
  Effect.asVoid(decodeBounded(Schema.make<Schema.Codec<unknown>>(ast), input, options))
