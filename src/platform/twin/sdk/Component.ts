import { Effect } from "effect"
import { decodeInput, encodeOwn, jsonSchemaOf, type Model } from "./Model.ts"
import type { Component, Identity } from "./Module.ts"

export interface ComponentDefinition<Input, Output> extends Identity {
  readonly input: Model<Input>
  readonly output: Model<Output>
  /** A plain function, with no access to services. */
  readonly compute: (input: Input) => NoInfer<Output>
}

/** A pure calculation that any module's apps and simulations can look up by its key. */
export const defineComponent = <Input, Output>(
  definition: ComponentDefinition<Input, Output>,
): Component & ComponentDefinition<Input, Output> => {
  const { key, input, output, compute } = definition
  return {
    ...definition,
    _tag: "Component",
    schemas: { input_schema: jsonSchemaOf(input), output_schema: jsonSchemaOf(output) },
    execute: (given) =>
      Effect.flatMap(decodeInput(input, given, []), (decoded) =>
        encodeOwn(output, compute(decoded), `The output of ${key}`),
      ),
  }
}
