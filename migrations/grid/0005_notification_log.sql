-- Each receiver gets a memory of its own, and a notice's deliveries become rows instead of columns.
DO $$
BEGIN
  ALTER TABLE network_runs DROP CONSTRAINT network_runs_lane_check,
    ADD CONSTRAINT network_runs_lane_check CHECK (lane IN ('pipeline', 'future', 'catch-up', 'failed'));
  CREATE INDEX network_runs_by_arrival ON network_runs (network_id, lane, received_at);
  -- A run for every network is also filed under the empty id, for networks that get their first rule later.
  -- Its key begins with its namespace, which is then not the network's id.
  INSERT INTO network_runs (network_id, run_key, lane, ran_at, period, received_at, is_settled)
  SELECT DISTINCT ON (lane) '', run_key, lane, ran_at, period, received_at, true FROM network_runs
  WHERE CASE WHEN lane <> 'catch-up' THEN run_key::jsonb ->> 0 <> network_id END
  ORDER BY lane, received_at DESC;

  -- Where the last judgement left each network. A judgement is stored only on top of the revision that it read.
  CREATE TABLE network_states (
    network_id varchar(255) PRIMARY KEY,
    revision integer NOT NULL DEFAULT 0,
    watched_since timestamptz NOT NULL,
    judged_inputs text,
    review_at timestamptz,
    memory jsonb
  );
  -- Rules from the Python service may be years old, but no run could be heard before this service first started.
  INSERT INTO network_states (network_id, watched_since)
  SELECT network_id, greatest(min(created_at), coalesce((SELECT min(created_at) FROM grid_migrations), now()))
  FROM alert_rules WHERE active GROUP BY network_id;
  DROP TABLE pipeline_pulse;

  CREATE TABLE notice_deliveries (
    notice_id uuid REFERENCES notices ON DELETE CASCADE,
    delivery_id uuid REFERENCES deliveries,
    PRIMARY KEY (notice_id, delivery_id)
  );
  CREATE INDEX notice_deliveries_by_delivery ON notice_deliveries (delivery_id);
  INSERT INTO notice_deliveries
  SELECT id, delivery_id FROM notices, unnest(ARRAY[nudge_id, webhook_id, event_id]) AS delivery_id
  WHERE delivery_id IS NOT NULL;

  -- A delivery that has not gone out is stopped once none of the rules in sent_for is live.
  ALTER TABLE deliveries DROP CONSTRAINT deliveries_channel_check, DROP COLUMN levels,
    ADD COLUMN network_id varchar(255) NOT NULL DEFAULT '', ADD COLUMN is_test boolean NOT NULL DEFAULT false,
    ADD COLUMN sent_for uuid[] NOT NULL DEFAULT '{}';
  UPDATE deliveries d SET sent_for = ARRAY(
    SELECT DISTINCT unnest(rule_ids) FROM notices WHERE d.id IN (nudge_id, webhook_id, event_id))
  WHERE status IN ('pending', 'failed');
  UPDATE deliveries d SET network_id = n.network_id, is_test = n.reason = 'test',
    receiver = CASE d.channel WHEN 'nudging' THEN n.audience ELSE n.user_id END
  FROM notice_deliveries l JOIN notices n ON n.id = l.notice_id WHERE l.delivery_id = d.id;
  ALTER TABLE deliveries ALTER COLUMN network_id DROP DEFAULT;
  -- Suppressed by this service and not by their receivers, so they told nobody.
  UPDATE deliveries SET is_stopped = true WHERE status = 'suppressed' AND channel IN ('webhook', 'broker');

  -- All that each receiver was told, in order. An owner's history is a receiver too, on the channel 'history'.
  CREATE TABLE notification_log (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    network_id varchar(255) NOT NULL,
    channel text NOT NULL,
    receiver text NOT NULL,
    period text NOT NULL,
    said jsonb NOT NULL,
    is_weather boolean GENERATED ALWAYS AS (said ->> 'kind' IN ('alert', 'all_clear')) STORED,
    delivery_id uuid REFERENCES deliveries,
    created_at timestamptz NOT NULL DEFAULT now()
  );
  CREATE INDEX notification_log_by_period ON notification_log (network_id, is_weather, period);
  CREATE INDEX notification_log_by_delivery ON notification_log (delivery_id);
  CREATE INDEX notification_log_by_age ON notification_log (created_at);

  -- The log begins with the all clears of each network's last weeks, and then the alerts that none has followed.
  -- A notice held no dates, units or sizes, so its facts are assumed from its deliveries' payloads.
  INSERT INTO notification_log (network_id, channel, receiver, period, said, delivery_id, created_at)
  WITH recent AS (
    SELECT n.*, (SELECT payload::jsonb FROM deliveries WHERE id = n.nudge_id) AS mail,
      (SELECT payload::jsonb -> 'data' FROM deliveries WHERE id = n.webhook_id) AS hook
    FROM notices n
    WHERE reason IN ('first_notice', 'escalation', 'all_clear')
      AND created_at > (SELECT max(created_at) FROM notices) - interval '16 days'
      AND (reason = 'all_clear' OR NOT EXISTS (
        SELECT FROM notices later
        WHERE (later.user_id, later.network_id, later.audience) = (n.user_id, n.network_id, n.audience)
          AND later.reason = 'all_clear' AND later.position > n.position AND later.period >= n.period))
  ),
  told AS (
    SELECT n.*, way.channel, way.receiver, way.delivery_id,
      coalesce(way.body -> 'units', way.body -> 'operational_units', '[]') AS named_units,
      way.body -> 'dates' AS dates, way.body -> 'counts' AS counts
    FROM recent n, LATERAL (VALUES
      ('history', n.user_id, NULL::uuid, coalesce(n.hook, n.mail)),
      ('nudging', n.audience, n.nudge_id, n.mail),
      ('webhook', n.user_id, n.webhook_id, n.hook),
      ('broker', n.user_id, n.event_id, coalesce(n.hook, n.mail))) AS way (channel, receiver, delivery_id, body)
    WHERE way.delivery_id IS NOT NULL OR way.channel = 'history' OR (way.channel, n.reason) = ('nudging', 'all_clear')
  )
  SELECT t.network_id, t.channel, t.receiver, t.period,
    CASE WHEN t.reason = 'all_clear' THEN jsonb_build_object('kind', 'all_clear', 'topics', coalesce((
      SELECT jsonb_agg(jsonb_build_object('hazard', hazard, 'unit', unit))
      FROM jsonb_array_elements_text(t.risk_types) AS hazard, unnest(scope.units) AS unit), '[]'))
    ELSE jsonb_build_object('kind', 'alert', 'facts', coalesce((
      SELECT jsonb_agg(jsonb_build_object(
        'hazard', hazard, 'unit', unit, 'date', date, 'level', level, 'size', size,
        'ruleIds', t.rule_ids, 'threshold', CASE WHEN scope.has_warning_rule THEN 'WARNING' ELSE level END, 'isAssumed', true))
      FROM jsonb_each_text(t.levels) AS worst (hazard, worst_level), unnest(scope.units) AS unit,
        jsonb_array_elements_text(t.dates) AS date, LATERAL (VALUES
          ('ALERT', coalesce((t.counts -> hazard ->> 'ALERT')::numeric, 0)),
          ('WARNING', coalesce((t.counts -> hazard ->> 'ALERT')::numeric + (t.counts -> hazard ->> 'WARNING')::numeric, 0))
        ) AS sizes (level, size)
      WHERE level = worst_level OR (level = 'WARNING' AND scope.has_warning_rule)), '[]'))
    END,
    t.delivery_id, t.created_at
  FROM told t, LATERAL (
    -- A message about the whole network also served those of its rules that name units.
    SELECT CASE WHEN t.named_units <> '[]' THEN ARRAY(SELECT jsonb_array_elements_text(t.named_units))
      ELSE ARRAY[NULL::text] || ARRAY(
        SELECT DISTINCT jsonb_array_elements_text(r.operational_units) FROM alert_rules r
        WHERE r.id = ANY (t.rule_ids) AND jsonb_typeof(r.operational_units) = 'array')
      END AS units,
      EXISTS (SELECT FROM alert_rules r WHERE r.id = ANY (t.rule_ids) AND r.threshold = 'WARNING') AS has_warning_rule
  ) AS scope
  ORDER BY t.reason <> 'all_clear', t.position;

  -- An all clear that a later alert had overtaken was to be dropped when its turn came.
  UPDATE deliveries d SET status = 'suppressed', is_stopped = true, last_error = 'a newer alert followed it'
  FROM notices n JOIN notices later USING (user_id, network_id, audience)
  WHERE d.id IN (n.webhook_id, n.event_id) AND d.status IN ('pending', 'failed') AND n.reason = 'all_clear'
    AND later.position > n.position AND later.period >= n.period AND later.reason IN ('first_notice', 'escalation');

  ALTER TABLE notices ADD COLUMN problems jsonb NOT NULL DEFAULT '[]',
    DROP COLUMN nudge_id, DROP COLUMN webhook_id, DROP COLUMN event_id, DROP COLUMN audience, DROP COLUMN sequence;
  CREATE INDEX notices_by_network ON notices (network_id, position);
END
$$;
