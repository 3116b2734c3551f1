-- tags: wind heat
-- A line with two ratings for one day would have its kilometres counted twice.
SELECT format('%s lines have several ratings for %s', count(*) - count(DISTINCT line_no), date) AS problem
FROM silver.ratings, unnest(line_nos) AS line_no
WHERE dso_id = :dso_id AND period = 'day'
GROUP BY date
HAVING count(*) > count(DISTINCT line_no);
