import { HttpApi, OpenApi } from "effect/http-api"
import { withBearerToken } from "../../../lib/http/BearerToken.ts"
import { BentoApi, GrantsApi, GroupsApi } from "./BentoApi.ts"
import { CelineApi } from "./CelineApi.ts"
import { MqttApi } from "./MqttApi.ts"
import { SpeedleApi } from "./SpeedleApi.ts"
import { SystemApi } from "./SystemApi.ts"

export class PolicyApi extends HttpApi.make("celine-policy")
  .add(CelineApi)
  .add(MqttApi)
  .add(BentoApi)
  .add(GrantsApi)
  .add(GroupsApi)
  .add(SpeedleApi)
  .add(SystemApi)
  .annotate(HttpApi.PayloadParseOptions, { errors: "all" })
  .annotateMerge(
    OpenApi.annotations({
      title: "celine-grid policy service",
      version: "1",
      description: "Who may do what on the platform. Proxies ask at /ext_authz, with any method and path after it.",
      transform: withBearerToken,
    }),
  ) {}
