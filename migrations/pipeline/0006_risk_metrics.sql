-- The measurements behind a level, as the one object that the twin serves for days, windows and the nowcast alike.
CREATE OR REPLACE VIEW gold.risks AS
SELECT DISTINCT ON (dso_id, period, date, slot, risk_vector, segment_id) *,
  CASE risk_vector
    WHEN 'wind' THEN (
      SELECT to_json(wind) FROM (
        SELECT gust_excess, wind_speed_max, wind_gusts_max, strike_tree_tier, strike_tree_multiplier,
          strike_density_per_km, escalated AS escalated_by_tree_strike
      ) AS wind
    )
    ELSE (
      SELECT to_json(heat) FROM (SELECT temp_max_c, p90_threshold, consecutive_heat_days, altitude_band, forecast_model) AS heat
    )
  END AS metrics
FROM gold.fragment_risks
WHERE risk_level <> 'NORMAL'
ORDER BY dso_id, period, date, slot, risk_vector, segment_id, risk_level DESC, metric DESC, fragment_id;
