-- Fragments and points that share an id become one shape.
DELETE FROM silver.shapes WHERE dso_id = :dso_id;

INSERT INTO silver.shapes (
  dso_id, segment_id, asset_type, asset_key, line_name, feeder_id, parent_substation_name, operational_unit,
  municipality, conductor_type, length_m, is_vegetated_zone, strike_tree_tier, strike_tree_multiplier,
  strike_density_per_km, strike_km_high, strike_km_mid, strike_km_low, synthetic, tile_ids, geometry
)
SELECT :dso_id, segment_id, 'ac_line_segment', coalesce(min(line_name), min(asset_id), segment_id), min(line_name),
  min(feeder_id COLLATE "C"), min(parent_substation_name COLLATE "C"), min(operational_unit COLLATE "C"),
  min(municipality), min(conductor_type), round(sum(length_m)::numeric, 2), bool_or(is_vegetated_zone),
  (ARRAY['low', 'mid', 'high'])[max(array_position(ARRAY['low', 'mid', 'high'], strike_tree_tier))],
  max(strike_tree_multiplier), max(strike_density_per_km),
  round(coalesce(sum(length_m) FILTER (WHERE strike_tree_tier = 'high'), 0)::numeric / 1000, 5),
  round(coalesce(sum(length_m) FILTER (WHERE strike_tree_tier = 'mid'), 0)::numeric / 1000, 5),
  round(coalesce(sum(length_m) FILTER (WHERE strike_tree_tier = 'low'), 0)::numeric / 1000, 5),
  bool_or(synthetic),
  CASE sum(cardinality(tile_ids))
    WHEN 1 THEN max(tile_ids)
    ELSE ARRAY(SELECT DISTINCT unnest(string_to_array(string_agg(array_to_string(tile_ids, ','), ','), ',')) ORDER BY 1)
  END,
  CASE count(*)
    WHEN 1 THEN (array_agg(geometry))[1]
    -- In a subquery, so that JSON is parsed only where there is something to merge.
    ELSE (
      SELECT '{"type":"MultiLineString","coordinates":[' || string_agg(
        CASE part ->> 'type'
          WHEN 'LineString' THEN part ->> 'coordinates'
          -- A MultiLineString's paths, without the outer brackets.
          ELSE left(substr(part ->> 'coordinates', 2), -1)
        END, ',' ORDER BY part_no) || ']}'
      FROM (SELECT unnest(array_agg(geometry)) AS part, unnest(array_agg(line_no)) AS part_no) AS parts
    )::json
  END
FROM staging.lines
WHERE dso_id = :dso_id
GROUP BY segment_id;

INSERT INTO silver.shapes (
  dso_id, segment_id, asset_type, asset_key, line_name, feeder_id, parent_substation_name, operational_unit,
  municipality, name, label_id, label, voltage_class, longitude, latitude, synthetic, tile_ids, geometry
)
SELECT dso_id, segment_id, 'substation', coalesce(asset_id, segment_id), merged.line_name, merged.feeder_id,
  merged.parent_substation_name, merged.operational_unit, merged.municipality, name, label_id, label, voltage_class,
  longitude, latitude, (SELECT synthetic_network FROM silver.runs WHERE dso_id = :dso_id), merged.tile_ids, geometry
FROM staging.substations
JOIN (
  SELECT min(substation_no) AS substation_no, min(line_name COLLATE "C") AS line_name,
    min(feeder_id COLLATE "C") AS feeder_id, min(parent_substation_name COLLATE "C") AS parent_substation_name,
    min(operational_unit COLLATE "C") AS operational_unit, min(municipality COLLATE "C") AS municipality,
    ARRAY(SELECT DISTINCT unnest(string_to_array(string_agg(array_to_string(tile_ids, ','), ','), ',')) ORDER BY 1) AS tile_ids,
    CASE count(*)
      WHEN 1 THEN json_build_object('type', 'Point', 'coordinates', ARRAY[min(longitude), min(latitude)])
      ELSE json_build_object('type', 'MultiPoint', 'coordinates', json_agg(ARRAY[longitude, latitude] ORDER BY substation_no))
    END AS geometry
  FROM staging.substations
  WHERE dso_id = :dso_id
  GROUP BY segment_id
) AS merged USING (substation_no)
WHERE dso_id = :dso_id;

-- Without statistics the planner takes each table for empty, and joins them row by row.
ANALYZE staging.lines (dso_id, line_no, fragment_id), silver.shapes (dso_id, segment_id), silver.ratings (dso_id);
