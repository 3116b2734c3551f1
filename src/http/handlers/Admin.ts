import { Effect } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { Subscriptions } from "../../services/Subscriptions.ts"
import { Api } from "../api/Api.ts"

export const layer = HttpApiBuilder.group(Api, "admin", (handlers) =>
  Effect.map(Subscriptions, ({ report }) => handlers.handle("subscriptions", () => report)),
)
