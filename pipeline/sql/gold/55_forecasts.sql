-- tags: wind heat
-- A hazard whose flow did not run keeps its weather, for as long as it keeps its ratings.
DELETE FROM gold.forecasts
WHERE dso_id = :dso_id AND (
  risk_vector = ANY (:flows)
  OR (SELECT synthetic_forecast FROM gold.runs WHERE dso_id = :dso_id)
    <> (SELECT synthetic_forecast FROM silver.runs WHERE dso_id = :dso_id)
);

INSERT INTO gold.forecasts SELECT * FROM silver.forecasts WHERE dso_id = :dso_id;
