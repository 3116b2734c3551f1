-- The layers before gold. Each holds what the latest good run of each network put there.
DO $$
BEGIN
  CREATE SCHEMA IF NOT EXISTS raw;
  CREATE SCHEMA IF NOT EXISTS staging;
  CREATE SCHEMA IF NOT EXISTS silver;

  -- The text of each file or answer as it came, in parts.
  CREATE TABLE raw.documents (
    dso_id text NOT NULL,
    kind text NOT NULL,
    document integer NOT NULL,
    part integer NOT NULL,
    source text NOT NULL,
    sha256 text NOT NULL,
    content text NOT NULL,
    PRIMARY KEY (dso_id, kind, document, part)
  );

  -- Every run fills these anew, so they need not outlive a crash.
  CREATE UNLOGGED TABLE staging.lines (
    LIKE gold.fragments,
    line_no integer NOT NULL,
    asset_id text,
    measured_m float8 NOT NULL
  );
  CREATE INDEX ON staging.lines (dso_id);

  CREATE UNLOGGED TABLE staging.substations (
    dso_id text NOT NULL,
    substation_no integer NOT NULL,
    segment_id text COLLATE "C" NOT NULL,
    asset_id text,
    line_name text,
    feeder_id text,
    parent_substation_name text,
    operational_unit text,
    municipality text,
    name text,
    label_id text,
    label text,
    voltage_class text,
    longitude float8 NOT NULL,
    latitude float8 NOT NULL,
    tile_ids text[] NOT NULL
  );

  CREATE UNLOGGED TABLE staging.tiles (
    dso_id text NOT NULL,
    tile_id text NOT NULL,
    tile_x integer NOT NULL,
    tile_y integer NOT NULL,
    tile_bbox_geojson json NOT NULL
  );

  -- A point's series in m/s, °C and local time. The arrays run in step.
  CREATE UNLOGGED TABLE staging.weather (
    dso_id text NOT NULL,
    point_no integer NOT NULL,
    longitude float8 NOT NULL,
    latitude float8 NOT NULL,
    elevation_m float8,
    times timestamp[] NOT NULL,
    speeds float8[] NOT NULL,
    gusts float8[] NOT NULL,
    temperatures float8[] NOT NULL
  );

  CREATE TABLE silver.weather_daily (
    dso_id text NOT NULL,
    point_no integer NOT NULL,
    date date NOT NULL,
    longitude float8 NOT NULL,
    latitude float8 NOT NULL,
    elevation_m float8,
    wind_speed_max float8,
    wind_gusts_max float8,
    temp_max_c float8
  );

  CREATE TABLE silver.shapes (LIKE gold.shapes);
  ALTER TABLE silver.shapes DROP unrated_dates;
  CREATE INDEX ON silver.shapes (dso_id);

  -- One reading and one verdict, with all the lines that got them.
  CREATE TABLE silver.ratings (LIKE gold.ratings, flow text NOT NULL, line_nos integer[] NOT NULL);
  ALTER TABLE silver.ratings DROP fragment_id;

  CREATE TABLE silver.trendline (LIKE gold.trendline);
  CREATE TABLE silver.runs (LIKE gold.runs);

  -- The nowcast can run by itself, and must not make the forecast look new.
  ALTER TABLE gold.runs ADD nowcast_at timestamptz;
  UPDATE gold.runs SET nowcast_at = started_at;
END
$$;
