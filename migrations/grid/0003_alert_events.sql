DO $$
BEGIN
  -- A notice's event for the broker. The delivery's receiver is the network.
  ALTER TABLE deliveries DROP CONSTRAINT deliveries_channel_check,
    ADD CONSTRAINT deliveries_channel_check CHECK (channel IN ('nudging', 'webhook', 'broker'));
  ALTER TABLE notices ADD COLUMN event_id uuid REFERENCES deliveries;
  CREATE INDEX notices_by_event ON notices (event_id);

  -- One row: when a run was last heard of. It starts now, so that a pipeline which never reports is noticed too.
  CREATE TABLE pipeline_pulse (is_only boolean PRIMARY KEY DEFAULT true CHECK (is_only), heard_at timestamptz NOT NULL);
  INSERT INTO pipeline_pulse (heard_at)
  SELECT coalesce(max(received_at), now()) FROM network_runs WHERE lane <> 'catch-up';
  CREATE INDEX network_runs_unsettled ON network_runs (received_at) WHERE NOT is_settled;
END
$$;
