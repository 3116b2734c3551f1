import { Context, Effect, Layer, Scope } from "effect"

/**
 * Builds a layer with only the services that `pick` takes from those around it. Effect copies the context of the
 * server and of a route's group for each request, and with every service in both that was a tenth of a cached read.
 */
export const confined = <A, E, R>(
  layer: Layer.Layer<A, E, R>,
  pick: (around: Context.Context<R>) => Context.Context<R>,
): Layer.Layer<A, E, R> =>
  Layer.effectContext(
    Effect.gen(function* () {
      const services = Context.add(pick(yield* Effect.context<R>()), Scope.Scope, yield* Effect.scope)
      return yield* Effect.setContext(Layer.build(layer), services)
    }),
  )
