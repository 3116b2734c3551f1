-- Invented hours of one energy community in 2024, for the example module. They are views, and store nothing.
DO $$
BEGIN
  CREATE SCHEMA IF NOT EXISTS twin_example;

  CREATE VIEW twin_example.hours AS
  SELECT 'rec-folgaria'::text AS community_id, timestamptz '2024-01-01 00:00Z' + n * interval '1 hour' AS timestamp,
    n % 24 AS hour, cos(2 * pi() * (n / 24 - 172) / 366) AS summer, (n / 24 * 37 % 11) / 10.0 AS cloud
  FROM generate_series(0, 366 * 24 - 1) AS n;

  -- A base load with a morning and an evening peak, a fifth higher in winter.
  CREATE VIEW twin_example.consumption AS
  SELECT community_id, timestamp,
    round(((22 + 14 * exp(power(hour - 7, 2) / -6) + 26 * exp(power(hour - 18, 2) / -8)) * (1 - 0.2 * summer))::numeric, 3) AS kwh
  FROM twin_example.hours;

  -- 60 kWp, on days of 8 to 16 hours.
  CREATE VIEW twin_example.generation AS
  SELECT community_id, timestamp, 60 AS installed_kwp,
    round((60 * (0.52 + 0.16 * summer) * (1 - 0.6 * cloud) * cos(pi() * least(0.5, abs(hour - 11) / (12 + 4 * summer))))::numeric, 3) AS kwh
  FROM twin_example.hours;
END
$$;
