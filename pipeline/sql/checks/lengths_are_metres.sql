-- severity: warning
-- A cable may be longer than its geometry, but a factor of 3.28 means that the lengths are in feet.
SELECT format('length_m adds up to %s m, but the lines measure %s m. If it is in another unit, say so in --mapping',
  round(sum(length_m)), round(sum(measured_m))) AS problem
FROM staging.lines
WHERE dso_id = :dso_id
HAVING sum(length_m) NOT BETWEEN sum(measured_m) / 10 AND sum(measured_m) * 3.2;
