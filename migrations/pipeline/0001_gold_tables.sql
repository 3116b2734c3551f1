-- What a run writes. Geometry is stored once per asset, never per date; the views join it to the ratings.
DO $$
BEGIN
  CREATE SCHEMA IF NOT EXISTS gold;

  -- Least to most severe, so that max() and ORDER BY find the worst.
  CREATE TYPE gold.risk_level AS ENUM ('NORMAL', 'WARNING', 'ALERT');

  -- Each network's latest run.
  CREATE TABLE gold.runs (
    dso_id text PRIMARY KEY,
    run_id uuid NOT NULL,
    started_at timestamptz NOT NULL,
    today date NOT NULL,
    synthetic_network boolean NOT NULL,
    synthetic_forecast boolean NOT NULL,
    crs text NOT NULL,
    radius_km float8 NOT NULL,
    weather_points integer NOT NULL,
    substations integer NOT NULL,
    extent_min_lng float8 NOT NULL,
    extent_min_lat float8 NOT NULL,
    extent_max_lng float8 NOT NULL,
    extent_max_lat float8 NOT NULL,
    wind_segments integer NOT NULL,
    wind_km float8 NOT NULL,
    wind_out_of_reach integer NOT NULL,
    heat_segments integer NOT NULL,
    heat_km float8 NOT NULL,
    heat_out_of_reach integer NOT NULL,
    notes text[] NOT NULL
  );

  -- Line features as they were read.
  CREATE TABLE gold.fragments (
    dso_id text NOT NULL,
    fragment_id text COLLATE "C" NOT NULL,
    segment_id text COLLATE "C" NOT NULL,
    line_name text,
    feeder_id text,
    parent_substation_name text,
    operational_unit text,
    municipality text,
    conductor_type text NOT NULL,
    length_m float8 NOT NULL,
    is_vegetated_zone boolean,
    elevation_start_m float8,
    elevation_end_m float8,
    strike_tree_tier text,
    strike_tree_multiplier float8,
    strike_density_per_km float8,
    synthetic boolean NOT NULL,
    tile_ids text[] NOT NULL,
    geometry json NOT NULL,
    PRIMARY KEY (dso_id, fragment_id)
  );

  -- Segments, each merged from its fragments, and substations.
  CREATE TABLE gold.shapes (
    dso_id text NOT NULL,
    segment_id text COLLATE "C" NOT NULL,
    asset_type text NOT NULL,
    asset_key text NOT NULL,
    line_name text,
    feeder_id text,
    parent_substation_name text,
    operational_unit text,
    municipality text,
    conductor_type text,
    length_m float8,
    is_vegetated_zone boolean,
    strike_tree_tier text,
    strike_tree_multiplier float8,
    strike_density_per_km float8,
    strike_km_high float8,
    strike_km_mid float8,
    strike_km_low float8,
    name text,
    label_id text,
    label text,
    voltage_class text,
    longitude float8,
    latitude float8,
    synthetic boolean NOT NULL,
    tile_ids text[] NOT NULL,
    unrated_dates date[] NOT NULL,
    geometry json NOT NULL,
    PRIMARY KEY (dso_id, segment_id)
  );

  CREATE TABLE gold.tiles (
    dso_id text NOT NULL,
    tile_id text NOT NULL,
    tile_x integer NOT NULL,
    tile_y integer NOT NULL,
    segment_count integer NOT NULL,
    tile_bbox_geojson json NOT NULL,
    PRIMARY KEY (dso_id, tile_y, tile_x)
  );

  -- One fragment over one period: a 'day', an 8-hour 'window' of it, or 'now'. A null level is unknown, not calm.
  CREATE TABLE gold.ratings (
    dso_id text NOT NULL,
    period text NOT NULL,
    date date NOT NULL,
    slot integer,
    risk_vector text NOT NULL,
    fragment_id text COLLATE "C" NOT NULL,
    risk_level gold.risk_level,
    escalated boolean,
    gust_excess float8,
    wind_speed_max float8,
    wind_gusts_max float8,
    temp_max_c float8,
    p90_threshold float8,
    consecutive_heat_days integer,
    altitude_band text,
    forecast_model text,
    observed_at timestamp
  );
  CREATE INDEX ON gold.ratings (dso_id, period, date, risk_vector);

  CREATE TABLE gold.trendline (
    dso_id text NOT NULL,
    date date NOT NULL,
    risk_vector text NOT NULL,
    alert_count integer NOT NULL,
    warning_count integer NOT NULL,
    total_segments integer NOT NULL,
    risk_ratio numeric(5, 4) NOT NULL,
    day_risk_level gold.risk_level NOT NULL,
    PRIMARY KEY (dso_id, date, risk_vector)
  );
END
$$;
