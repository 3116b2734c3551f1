-- tags: wind
-- Swapped columns would make every storm look calm. A few such days come from rounding.
SELECT format('the gusts are below the wind speed on %s of %s point-days; are the two swapped, or in different units?',
  count(*) FILTER (WHERE wind_gusts_max < wind_speed_max), count(*)) AS problem
FROM silver.weather_daily
WHERE dso_id = :dso_id AND wind_gusts_max IS NOT NULL AND wind_speed_max IS NOT NULL
HAVING count(*) FILTER (WHERE wind_gusts_max < wind_speed_max) > 0.5 * count(*);
