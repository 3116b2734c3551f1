-- An export that was cut short would take lines off the map. Another network altogether is no such case.
SELECT format('only %s of the last run''s %s lines are left', kept, before) AS problem
FROM (
  SELECT count(old.fragment_id) AS before, count(new.fragment_id) AS now,
    count(*) FILTER (WHERE old.fragment_id = new.fragment_id) AS kept
  FROM (SELECT fragment_id FROM gold.fragments WHERE dso_id = :dso_id) AS old
  FULL JOIN (SELECT fragment_id FROM staging.lines WHERE dso_id = :dso_id) AS new ON old.fragment_id = new.fragment_id
) AS counts
WHERE kept < 0.5 * before AND kept >= 0.9 * now;
