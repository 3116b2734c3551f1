import { Schema } from "effect"
import { HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import { TooManyRequests } from "../../../lib/http/Errors.ts"
import { Body, Validated } from "../../shared/http/Middleware.ts"

export class BrokerRefusal extends Schema.Error<BrokerRefusal>("BrokerRefusal")(
  { _tag: Schema.tagDefaultOmit("BrokerRefusal"), ok: Schema.tag(false), reason: Schema.String },
  { httpApiStatus: 403, description: "The client may not" },
) {}

const replies = {
  success: Schema.Struct({ ok: Schema.Literal(true), reason: Schema.String }),
  error: [BrokerRefusal, TooManyRequests],
} as const

const text = Schema.optionalKey(Schema.NullOr(Schema.String))

const Login = Schema.Struct({ username: text, password: text, clientid: text })
export type Login = typeof Login.Type

const MASK = { message: "must be from 1 to 7: read is 1, write 2 and subscribe 4" }

const Access = Schema.Struct({
  ...Login.fields,
  topic: Schema.String.check(Schema.isBetweenLength(1, 1024)),
  acc: Schema.Union([Schema.Finite, Schema.FiniteFromString]).check(
    Schema.makeFilter((mask: number) => Number.isInteger(mask) && mask >= 1 && mask <= 7, MASK),
  ),
})

const login = [Login, Login.pipe(HttpApiSchema.asFormUrlEncoded())] as const

export class MqttApi extends HttpApiGroup.make("mqtt")
  .add(
    HttpApiEndpoint.post("user", "/user", { payload: login, ...replies }).annotate(OpenApi.Summary, "May it connect"),
    HttpApiEndpoint.post("acl", "/acl", {
      payload: [Access, Access.pipe(HttpApiSchema.asFormUrlEncoded())],
      ...replies,
    }).annotate(OpenApi.Summary, "May it read, write or subscribe to a topic"),
    HttpApiEndpoint.post("superuser", "/superuser", { payload: login, ...replies }).annotate(
      OpenApi.Summary,
      "May it do anything",
    ),
  )
  .prefix("/mqtt")
  .middleware(Validated)
  .middleware(Body)
  .annotate(
    OpenApi.Description,
    "For mosquitto-go-auth. The token is the bearer token, the user name or the password",
  ) {}
