import { Schema } from "effect"
import { HttpApiEndpoint, HttpApiGroup, OpenApi } from "effect/http-api"
import { FeatureCollection } from "../../domain/grid/Features.ts"
import { Filters } from "../../domain/grid/Filters.ts"
import { Page } from "../../domain/grid/Page.ts"
import { NetworkId } from "../../domain/NetworkId.ts"
import { text } from "../../domain/Text.ts"
import { BadGateway, GatewayTimeout, Invalid, Unavailable } from "../../lib/http/Errors.ts"
import { Validated } from "../../lib/http/Middleware.ts"
import { choiceOf, IntegerText } from "./Fields.ts"
import { Authenticated, MayReadNetwork } from "./Middleware.ts"

/** Only the twin validates filter values, because it accepts more of them with each release. */
const Value = text(1024)
/** A repeated key. Commas do not split it. */
const upTo = (most: number): Schema.$Array<typeof Value> =>
  Schema.Array(Value).check(Schema.isMaxLength(most, { message: `must be given at most ${most} times` }))
const Values = upTo(1000)
/** The frontend asks for every tile in sight at once. */
const tile_id = Schema.optionalKey(upTo(5000))
const repeated = Schema.optionalKey(Values)

const byPlace = { dates: repeated, operational_unit: repeated, line_name: repeated, substation_name: repeated }
const byLevel = { ...byPlace, risk_level: repeated }

const fromTwin = (description: string): Schema.Unknown => Schema.Unknown.annotate({ description })
const TwinMap = fromTwin("A GeoJSON FeatureCollection, as the twin gives it")
const Distribution = fromTwin("An array of `{risk_level, events}`, as the twin gives it")
const Trend = fromTwin("An array of `{date, value}`, as the twin gives it")

const common = { params: { network_id: NetworkId }, error: [Invalid, BadGateway, Unavailable, GatewayTimeout] }
const { get } = HttpApiEndpoint
const { Summary } = OpenApi

export class GridApi extends HttpApiGroup.make("grid")
  .add(
    get("windMap", "/wind/map", { ...common, query: byLevel, success: TwinMap }).annotate(
      Summary,
      "Lines by wind risk",
    ),
    get("windBosco", "/wind/bosco", { ...common, query: byPlace, success: TwinMap }).annotate(
      Summary,
      "Wooded lines by wind risk",
    ),
    get("windDistribution", "/wind/alert-distribution", { ...common, query: byPlace, success: Distribution }).annotate(
      Summary,
      "Wind events per level",
    ),
    get("windTrend", "/wind/trend", { ...common, success: Trend }).annotate(Summary, "Peak gust excess per day"),
    get("heatMap", "/heat/map", { ...common, query: byLevel, success: TwinMap }).annotate(
      Summary,
      "Cables by heat risk",
    ),
    get("heatDistribution", "/heat/alert-distribution", { ...common, query: byPlace, success: Distribution }).annotate(
      Summary,
      "Heat events per level",
    ),
    get("heatTrend", "/heat/trend", { ...common, success: Trend }).annotate(Summary, "Peak temperature per day"),
    get("substations", "/substations/map", { ...common, success: TwinMap }).annotate(Summary, "Substations"),
    get("summary", "/summary", { ...common, success: fromTwin("The twin's own object") }).annotate(
      Summary,
      "The network at a glance",
    ),
    get("filters", "/filters", { ...common, success: Filters }).annotate(
      Summary,
      "Names to filter by, and the network's extent",
    ),
    get("tileIndex", "/tile-index", { ...common, success: Page }).annotate(Summary, "The map's tiles"),
    get("shapes", "/shapes", {
      ...common,
      query: { asset_type: repeated, tile_id },
      success: FeatureCollection,
    }).annotate(Summary, "Lines and substations"),
    get("treeStrikeSpans", "/tree-strike-spans", {
      ...common,
      query: { tile_id },
      success: FeatureCollection,
    }).annotate(Summary, "Spans that trees could fall on"),
    get("risks", "/risks", { ...common, query: { dates: repeated, risk_vector: repeated }, success: Page }).annotate(
      Summary,
      "Segments at risk per day",
    ),
    get("risksNow", "/risks-now", { ...common, query: { risk_vector: repeated }, success: Page }).annotate(
      Summary,
      "Segments at risk now",
    ),
    get("risks8h", "/risks-8h", {
      ...common,
      query: {
        dates: Values,
        slot: Schema.optionalKey(
          Schema.Array(IntegerText).check(Schema.isMaxLength(1000, { message: "must be given at most 1000 times" })),
        ),
        risk_vector: repeated,
      },
      success: Page,
    }).annotate(Summary, "Segments at risk per 8-hour slot (0, 1 or 2)"),
    get("riskKm", "/risk-km", {
      ...common,
      query: {
        ...byPlace,
        dates: Values,
        risk_vector: repeated,
        level: Schema.optionalKey(choiceOf("tratta", "line", "unit")),
        min_level: Schema.optionalKey(choiceOf("WARNING", "ALERT")),
      },
      success: Page,
    }).annotate(Summary, "Kilometres at risk per stretch, line or unit"),
    get("trendline", "/trendline", {
      ...common,
      query: { date_from: Value, date_to: Value, risk_vector: repeated },
      success: Page,
    }).annotate(Summary, "The share of segments at risk per day"),
  )
  .middleware(Validated)
  .middleware(MayReadNetwork)
  .middleware(Authenticated)
  .prefix("/api/grid/:network_id")
  .annotate(OpenApi.Description, "A network's shapes and risks, read from the Digital Twin") {}
