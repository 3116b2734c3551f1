DELETE FROM gold.tiles WHERE dso_id = :dso_id;

INSERT INTO gold.tiles
SELECT dso_id, tile_id, tile_x, tile_y, segment_count, tile_bbox_geojson
FROM staging.tiles
JOIN (
  SELECT tile_id, count(*) AS segment_count
  FROM silver.shapes, unnest(tile_ids) AS tile_id
  WHERE dso_id = :dso_id
  GROUP BY tile_id
) AS counts USING (tile_id)
WHERE dso_id = :dso_id;
