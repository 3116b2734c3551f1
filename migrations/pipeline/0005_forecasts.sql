-- The weather and the limits by which each hazard was last rated, for what-if simulations.
DO $$
BEGIN
  CREATE TABLE gold.forecasts (
    dso_id text NOT NULL,
    risk_vector text NOT NULL,
    today date NOT NULL,
    radius_km float8 NOT NULL,
    thresholds json NOT NULL,
    points json NOT NULL,
    PRIMARY KEY (dso_id, risk_vector)
  );
  CREATE TABLE silver.forecasts (LIKE gold.forecasts);
END
$$;
