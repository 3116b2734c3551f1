-- A run without the nowcast keeps the previous nowcast columns. A nowcast alone updates only those columns.
UPDATE gold.runs AS old SET nowcast_hazards = new.nowcast_hazards, nowcast_at = new.started_at
FROM silver.runs AS new
WHERE old.dso_id = :dso_id AND new.dso_id = :dso_id AND 'nowcast' = ANY (:flows);

WITH old AS (
  DELETE FROM gold.runs WHERE dso_id = :dso_id AND :flows && '{wind,heat}' RETURNING nowcast_hazards, nowcast_at
)
INSERT INTO gold.runs
SELECT dso_id, run_id, started_at, today, synthetic_network, synthetic_forecast, crs, radius_km, weather_points,
  substations, extent_min_lng, extent_min_lat, extent_max_lng, extent_max_lat, wind_segments, wind_km,
  wind_out_of_reach, heat_segments, heat_km, heat_out_of_reach, notes,
  coalesce(old.nowcast_hazards, new.nowcast_hazards),
  CASE WHEN 'nowcast' = ANY (:flows) THEN started_at ELSE old.nowcast_at END
FROM silver.runs AS new LEFT JOIN old ON true
WHERE dso_id = :dso_id
ON CONFLICT DO NOTHING;
