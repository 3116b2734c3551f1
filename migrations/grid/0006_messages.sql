-- Messages that people read: their language, drills, acknowledgements, escalations and attachments.
DO $$
BEGIN
  -- `locale` and `email` are as the user's token last gave them, since an alert goes out without a request.
  ALTER TABLE notification_settings ADD COLUMN language text, ADD COLUMN locale text, ADD COLUMN email text;

  ALTER TABLE alert_rules ADD COLUMN escalate_after_minutes integer, ADD COLUMN escalate_to text;

  -- `is_drill` is null if the pipeline did not say.
  ALTER TABLE network_runs ADD COLUMN is_drill boolean, ADD COLUMN utc_offset_minutes integer NOT NULL DEFAULT 0;

  ALTER TABLE notices ADD COLUMN is_drill boolean NOT NULL DEFAULT false,
    ADD COLUMN acknowledged_at timestamptz, ADD COLUMN acknowledged_by text;

  -- An escalation is a delivery that waits until `held_until`. Its `sent_for` is the one rule that escalates.
  ALTER TABLE deliveries ADD COLUMN recipient text, ADD COLUMN held_until timestamptz;
  CREATE INDEX deliveries_held ON deliveries (network_id) WHERE held_until IS NOT NULL;

  -- Large parts that the deliveries of one judgement share.
  CREATE TABLE delivery_attachments (
    id uuid PRIMARY KEY,
    content text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
  );

  -- One row: the key that signs acknowledgement links. Two random UUIDs hold 244 random bits.
  CREATE TABLE link_key (is_only boolean PRIMARY KEY DEFAULT true CHECK (is_only), secret text NOT NULL);
  INSERT INTO link_key (secret) VALUES (gen_random_uuid()::text || gen_random_uuid()::text);
END
$$;
