import { Schema } from "effect"
import { Reference } from "../../../lib/config/UserModule.ts"
import {
  BaseUrl,
  Host,
  integer,
  matching,
  number,
  oneOf,
  Port,
  Switch,
  TopicPrefix,
} from "../../../lib/config/Values.ts"
import { ignoringBlanks, maybe, scalar } from "../../../lib/config/YamlValues.ts"
import { NAME } from "../../../services/Broker.ts"

/** The broker that the `CELINE_MQTT_*` variables describe. */
export const FROM_VARIABLES = "variables"

const Text = maybe(Schema.String)

export const BrokerName = scalar(matching("a name of letters, digits, dots, dashes and underscores", NAME))

export const BrokersFile = ignoringBlanks(
  Schema.Struct({
    brokers: maybe(
      Schema.Record(
        Schema.String,
        ignoringBlanks(
          Schema.Struct({
            class: Text,
            enabled: maybe(scalar(Switch)),
            config: maybe(Schema.Record(Schema.String, Schema.Unknown)),
          }),
        ),
      ),
    ),
    default_broker: maybe(BrokerName),
  }),
)

/** `class` is `oidc`, or a function that gives tokens. Without a `base_url`, `oidc` is the service's own client. */
const TokenProvider = ignoringBlanks(
  Schema.Struct({
    class: maybe(Schema.Union([Schema.Literal("oidc"), Reference])),
    base_url: maybe(scalar(BaseUrl)),
    client_id: Text,
    client_secret: Text,
    scope: Text,
    timeout: maybe(scalar(number(0.1, 300))),
    token_in: maybe(scalar(oneOf("username", "password"))),
  }).check(
    Schema.makeFilter(
      ({ class: kind = "oidc", base_url, client_id, client_secret }) =>
        kind === "oidc" ||
        (base_url ?? client_id ?? client_secret) === undefined ||
        "has a class, so it cannot have an OIDC client too",
    ),
  ),
)
export type TokenProvider = typeof TokenProvider.Type

const common = { topic_prefix: maybe(scalar(TopicPrefix)) }

export const MemorySettings = ignoringBlanks(Schema.Struct(common))

export const MqttSettings = ignoringBlanks(
  Schema.Struct({
    ...common,
    host: maybe(scalar(Host)),
    port: maybe(scalar(Port)),
    client_id: Text,
    username: Text,
    password: Text,
    token_provider: maybe(TokenProvider),
    token_refresh_margin: maybe(scalar(number(0, 3600))),
    use_tls: maybe(scalar(Switch)),
    ca_certs: Text,
    certfile: Text,
    keyfile: Text,
    keepalive: maybe(scalar(integer(0, 65_535))),
    clean_session: maybe(scalar(Switch)),
    reconnect_interval: maybe(scalar(number(0.05, 3600))),
  }).check(
    Schema.makeFilter(
      ({ use_tls, ca_certs, certfile, keyfile }) =>
        use_tls !== undefined ||
        (ca_certs ?? certfile ?? keyfile) === undefined ||
        "names certificates, so it must say use_tls: true or false",
    ),
    Schema.makeFilter(
      ({ username, password }) =>
        password === undefined || username !== undefined || "has a password, so it needs a username",
    ),
  ),
  ["token_provider"],
)
export type MqttSettings = typeof MqttSettings.Type
