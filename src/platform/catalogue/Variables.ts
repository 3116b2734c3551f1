import { Context, Schema, Struct } from "effect"
import { ServeVariables } from "../../layers/config/Variables.ts"
import {
  BaseUrl,
  HttpUrl,
  integer,
  IpNetworks,
  List,
  number,
  orDefault,
  Switch,
  unset,
} from "../../lib/config/Values.ts"
import { ServiceVariables } from "../shared/Service.ts"
import type { Publication } from "./http/Dcat.ts"

// docs/platform/catalogue.md describes the catalogue's own variables, and a test checks that it matches.

const Levels = List.check(
  Schema.makeFilter((levels) => levels.every((level) => ["open", "internal", "restricted"].includes(level)), {
    message: "must be a list of open, internal and restricted",
  }),
)

export const CatalogueVariables = Schema.Struct({
  ...ServiceVariables.fields,
  ...Struct.pick(ServeVariables.fields, ["RATE_LIMIT_PER_SECOND"]),
  POLICY_SERVICE_URL: orDefault(BaseUrl, "http://127.0.0.1:8009"),
  CATALOGUE_URL: unset(BaseUrl),
  CATALOG_URI: unset(HttpUrl),
  CATALOGUE_TITLE: orDefault(Schema.String, "Data catalogue"),
  CATALOGUE_SCHEMAS: unset(List),
  CATALOGUE_LISTED_LEVELS: orDefault(Levels, "open,internal,restricted"),
  DATASPACE_NAMESPACE: orDefault(HttpUrl, "https://w3id.org/dsp/policy/"),
  QUERY_MAX_ROWS: orDefault(integer(1, 1_000_000), "10000"),
  QUERY_TIMEOUT_SECONDS: orDefault(number(0.1, 300), "5"),
  EDR_ENABLED: orDefault(Switch, "false"),
  CONNECTOR_INTERNAL_URL: unset(BaseUrl),
  EDR_TRUSTED_PEERS: orDefault(IpNetworks, "[]"),
}).check(
  Schema.makeFilter(({ EDR_ENABLED, CONNECTOR_INTERNAL_URL, EDR_TRUSTED_PEERS }) =>
    !EDR_ENABLED || (CONNECTOR_INTERNAL_URL !== undefined && EDR_TRUSTED_PEERS.length > 0)
      ? undefined
      : { path: ["EDR_ENABLED"], issue: "needs CONNECTOR_INTERNAL_URL and EDR_TRUSTED_PEERS" },
  ),
)

export class Settings extends Context.Service<
  Settings,
  typeof CatalogueVariables.Type & { readonly publication: Publication }
>()("celine-grid/platform/catalogue/Variables") {}
