import { HttpApiEndpoint, HttpApiGroup, OpenApi } from "effect/http-api"
import { SubscriptionsReport } from "../../domain/events/SubscriptionsReport.ts"
import { Authenticated, MayAdminister } from "./Middleware.ts"

export class AdminApi extends HttpApiGroup.make("admin")
  .add(
    HttpApiEndpoint.get("subscriptions", "/subscriptions", { success: SubscriptionsReport }).annotate(
      OpenApi.Summary,
      "This replica's broker subscriptions, and how many messages they have had",
    ),
  )
  .middleware(MayAdminister)
  .middleware(Authenticated)
  .annotate(OpenApi.Description, "For holders of `grid.admin`") {}
