import { Array, Context, Duration, Effect, type FileSystem, Layer, Option, Schema } from "effect"
import type { Environment } from "../config/DotEnv.ts"
import type { InvalidConfiguration } from "../config/Environment.ts"
import { Host, integer, matching, oneOf, Port, Switch, value } from "../config/Values.ts"
import { type ConfigFiles, readYamlFile } from "../config/YamlFile.ts"
import { ignoringBlanks, listOf, maybe, Period, scalar } from "../config/YamlValues.ts"
import { DownstreamTls, UpstreamTls } from "./tls/TlsFields.ts"

// The schema of `transport.yaml`, with Envoy's field names. docs/transport.md lists the fields; any other is refused.

const Label = scalar(matching("at most 128 characters on one line", /^.{0,128}$/))
const Weight = maybe(scalar(integer(1, 128)))

const Locality = Schema.Struct({ region: maybe(Label), zone: maybe(Label), sub_zone: maybe(Label) })
export type Locality = typeof Locality.Type

const Metadata = Schema.Struct({
  filter_metadata: Schema.Record(Schema.String, Schema.Record(Schema.String, Label)),
}).check(
  Schema.makeFilter(
    ({ filter_metadata }) =>
      Object.values(filter_metadata).flatMap(Object.keys).length <= 16 || "must have at most 16 values",
  ),
)
export type Metadata = typeof Metadata.Type

const LbEndpoint = Schema.Struct({
  endpoint: Schema.Struct({
    address: Schema.Struct({ socket_address: Schema.Struct({ address: scalar(Host), port_value: scalar(Port) }) }),
  }),
  load_balancing_weight: Weight,
  health_status: maybe(scalar(oneOf("UNKNOWN", "HEALTHY", "UNHEALTHY", "DRAINING", "TIMEOUT"))),
  metadata: maybe(Metadata),
})

export const isInService = ({ health_status = "UNKNOWN" }: typeof LbEndpoint.Type): boolean =>
  health_status === "UNKNOWN" || health_status === "HEALTHY"

const Group = Schema.Struct({
  locality: maybe(Locality),
  priority: maybe(scalar(integer(0, 127))),
  load_balancing_weight: Weight,
  lb_endpoints: listOf(LbEndpoint, 64),
})

const LoadAssignment = Schema.Struct({ cluster_name: maybe(Schema.String), endpoints: listOf(Group, 32) }).check(
  Schema.makeFilter(({ endpoints }) => {
    const priorities = new Set(endpoints.map(({ priority = 0 }) => priority))
    return Math.max(...priorities) < priorities.size || "must number its priorities from 0 without skipping one"
  }),
  Schema.makeFilter(
    ({ endpoints }) =>
      endpoints.some((group) => group.lb_endpoints.some(isInService)) ||
      "must have an endpoint whose health_status lets it serve",
  ),
)

/** Each condition includes those before it, as in Envoy. */
export const RETRY_CONDITIONS = ["connect-failure", "reset", "gateway-error", "5xx"] as const
export type RetryCondition = (typeof RETRY_CONDITIONS)[number]

const RetryOn = value(`a comma-separated list of ${RETRY_CONDITIONS.join(", ")}`, (text) =>
  Option.getOrUndefined(
    Option.all(text.split(",").map((part) => Array.findFirst(RETRY_CONDITIONS, (name) => name === part.trim()))),
  ),
)

const RetryPolicy = Schema.Struct({
  num_retries: maybe(scalar(integer(0, 10))),
  retry_on: maybe(scalar(RetryOn)),
  per_try_timeout: maybe(Period),
  retry_back_off: maybe(
    Schema.Struct({ base_interval: Period, max_interval: maybe(Period) }).check(
      Schema.makeFilter(
        ({ base_interval: base, max_interval: max = base }) =>
          Duration.isGreaterThanOrEqualTo(max, base) || "has a max_interval below its base_interval",
      ),
    ),
  ),
})
export type RetryPolicy = typeof RetryPolicy.Type

const HeaderOption = Schema.Struct({
  header: Schema.Struct({
    key: scalar(
      matching(
        "a header name, and not one that frames the message",
        /^(?!(content-length|transfer-encoding|connection|upgrade)$)[\w!#$%&'*+.^`|~-]+$/i,
      ),
    ),
    value: maybe(
      Schema.String.check(
        Schema.isPattern(/^[\t -~]{0,8192}$/, { message: "must be at most 8,192 ASCII characters on one line" }),
        Schema.isPattern(/^(?!.*%[A-Z_]{3,}(\(.*\))?%)/, {
          message: "holds a %FORMAT% specifier, which is not supported",
        }),
      ),
    ),
  }),
  append_action: maybe(
    scalar(oneOf("APPEND_IF_EXISTS_OR_ADD", "ADD_IF_ABSENT", "OVERWRITE_IF_EXISTS_OR_ADD", "OVERWRITE_IF_EXISTS")),
  ),
  keep_empty_value: maybe(scalar(Switch)),
})
export type HeaderOption = typeof HeaderOption.Type

const Cluster = Schema.Struct({
  name: scalar(oneOf("twin", "nudging")),
  type: maybe(scalar(oneOf("STATIC", "LOGICAL_DNS"))),
  lb_policy: maybe(scalar(oneOf("ROUND_ROBIN"))),
  connect_timeout: maybe(Period),
  load_assignment: maybe(LoadAssignment),
  outlier_detection: maybe(
    Schema.Struct({
      consecutive_5xx: maybe(scalar(integer(1, 1000))),
      base_ejection_time: maybe(Period),
      max_ejection_time: maybe(Period),
    }),
  ),
  retry_policy: maybe(RetryPolicy),
  request_headers_to_add: maybe(listOf(HeaderOption, 64, 0)),
  tls_context: maybe(UpstreamTls),
  metadata: maybe(Metadata),
})
export type Cluster = typeof Cluster.Type

const ServerName = scalar(
  value("a host name, or *. and a domain", (text) =>
    /^(\*\.)?[\w-]+(\.[\w-]+)*$/.test(text) ? text.toLowerCase() : undefined,
  ),
)

const FilterChain = Schema.Struct({
  filter_chain_match: maybe(Schema.Struct({ server_names: listOf(ServerName, 64) })),
  tls_context: DownstreamTls,
})
export type FilterChain = typeof FilterChain.Type

const areDistinct = (names: ReadonlyArray<string>): boolean => new Set(names).size === names.length

const Listener = Schema.Struct({ name: maybe(Schema.String), filter_chains: listOf(FilterChain, 32) }).check(
  Schema.makeFilter(
    ({ filter_chains }) =>
      areDistinct(filter_chains.flatMap((chain) => chain.filter_chain_match?.server_names ?? [""])) ||
      "must give each server name to one filter chain, and have at most one chain without names",
  ),
)

const TransportFile = ignoringBlanks(
  Schema.Struct({
    node: maybe(Schema.Struct({ locality: Locality })),
    clusters: maybe(listOf(Cluster, 2, 0)),
    listeners: maybe(listOf(Listener, 1, 0)),
  }).check(
    Schema.makeFilter(
      ({ clusters = [] }) => areDistinct(clusters.map(({ name }) => name)) || "has two clusters of one name",
    ),
  ),
)

/** The contents of `transport.yaml`, or empty settings if there is no such file. */
export class Transport extends Context.Service<
  Transport,
  typeof TransportFile.Type & { readonly file: string; readonly environment: Environment }
>()("celine-grid/lib/transport/Transport") {}

export const layer = (files: ConfigFiles): Layer.Layer<Transport, InvalidConfiguration, FileSystem.FileSystem> =>
  Layer.effect(
    Transport,
    Effect.map(readYamlFile(files, "transport", TransportFile), (found) => {
      const { path = "", content } = Option.getOrUndefined(found) ?? {}
      return { ...content, file: path, environment: files.environment }
    }),
  )
