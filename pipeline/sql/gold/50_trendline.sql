-- tags: wind heat
DELETE FROM gold.trendline AS t
WHERE dso_id = :dso_id AND (
  risk_vector = ANY (:flows) AND date BETWEEN :today AND :last_day
  OR NOT EXISTS (
    SELECT FROM gold.ratings AS r
    WHERE (r.dso_id, r.period, r.date, r.risk_vector) = (t.dso_id, 'day', t.date, t.risk_vector)
      AND r.risk_level <> 'NORMAL'
  )
);

INSERT INTO gold.trendline SELECT * FROM silver.trendline WHERE dso_id = :dso_id;
