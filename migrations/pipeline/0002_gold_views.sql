-- What readers query.
DO $$
BEGIN
  CREATE FUNCTION gold.colour_of(level gold.risk_level) RETURNS text LANGUAGE sql IMMUTABLE
  RETURN CASE level WHEN 'ALERT' THEN '#D00000' WHEN 'WARNING' THEN '#F7D000' WHEN 'NORMAL' THEN '#00A000' ELSE '#808080' END;

  -- A GeoJSON Feature as text.
  CREATE FUNCTION gold.feature_of(geometry json) RETURNS text LANGUAGE sql STABLE
  RETURN '{"type":"Feature","geometry":' || geometry::text || ',"properties":{}}';

  CREATE VIEW gold.fragment_risks AS
  SELECT *, gold.colour_of(risk_level) AS risk_color_hex, coalesce(gust_excess, temp_max_c) AS metric
  FROM gold.ratings JOIN gold.fragments USING (dso_id, fragment_id);

  -- Segments at WARNING or ALERT, each with the values of its worst fragment.
  CREATE VIEW gold.risks AS
  SELECT DISTINCT ON (dso_id, period, date, slot, risk_vector, segment_id) *
  FROM gold.fragment_risks
  WHERE risk_level <> 'NORMAL'
  ORDER BY dso_id, period, date, slot, risk_vector, segment_id, risk_level DESC, metric DESC, fragment_id;

  CREATE VIEW gold.tree_strike_spans AS
  SELECT dso_id, fragment_id AS span_id, line_name, municipality, operational_unit, parent_substation_name, feeder_id,
    conductor_type, strike_tree_tier AS tier, strike_tree_multiplier AS multiplier,
    strike_density_per_km AS strike_density_km, round(strike_density_per_km * length_m / 1000) AS n_strike, length_m,
    synthetic, gold.feature_of(geometry) AS feature_geojson, tile_ids
  FROM gold.fragments
  WHERE strike_tree_tier IS NOT NULL AND conductor_type <> 'underground_cable';
END
$$;
