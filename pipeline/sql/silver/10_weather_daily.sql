-- Each point's daily maxima.
DELETE FROM silver.weather_daily WHERE dso_id = :dso_id;

INSERT INTO silver.weather_daily
SELECT dso_id, point_no, time::date, longitude, latitude, elevation_m, max(speed), max(gust), max(temperature)
FROM staging.weather, unnest(times, speeds, gusts, temperatures) AS sample (time, speed, gust, temperature)
WHERE dso_id = :dso_id AND time::date BETWEEN :today - 7 AND :last_day
GROUP BY dso_id, point_no, time::date, longitude, latitude, elevation_m;
