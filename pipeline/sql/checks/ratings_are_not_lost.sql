-- tags: wind heat
-- A forecast that rates nothing must not replace real ratings of the same lines and day.
SELECT format('no line is rated, and %s would lose their ratings for %s', count(*), :today) AS problem
FROM gold.ratings
JOIN gold.runs USING (dso_id)
JOIN staging.lines USING (dso_id, fragment_id)
WHERE dso_id = :dso_id AND period = 'day' AND date = :today AND risk_vector = ANY (:flows)
  AND risk_level IS NOT NULL AND NOT synthetic_forecast
  AND NOT EXISTS (SELECT FROM silver.ratings WHERE dso_id = :dso_id AND period = 'day')
HAVING count(*) > 0;
