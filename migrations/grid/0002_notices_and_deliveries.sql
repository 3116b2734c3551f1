DO $$
BEGIN
  ALTER TABLE alert_rules ADD COLUMN muted_until timestamptz, ADD COLUMN operational_units jsonb;

  -- The current secret has no expiry. A rotation gives it one.
  CREATE TABLE webhook_secrets (
    user_id varchar(255) NOT NULL,
    secret text NOT NULL,
    expires_at timestamptz,
    PRIMARY KEY (user_id, secret)
  );
  CREATE UNIQUE INDEX webhook_secrets_current ON webhook_secrets (user_id) WHERE expires_at IS NULL;

  -- A row says that this client may have missed runs, and has not caught up yet.
  CREATE TABLE broker_gaps (client_id text PRIMARY KEY, opened_at timestamptz NOT NULL DEFAULT now());

  -- The runs that each network is to be judged on. Only runs of one lane are compared by time.
  CREATE TABLE network_runs (
    network_id varchar(255) NOT NULL,
    run_key text NOT NULL,
    lane text NOT NULL CHECK (lane IN ('pipeline', 'future', 'catch-up')),
    ran_at timestamptz NOT NULL,
    period text NOT NULL,
    received_at timestamptz NOT NULL DEFAULT now(),
    is_settled boolean NOT NULL DEFAULT false,
    PRIMARY KEY (network_id, run_key)
  );
  CREATE INDEX network_runs_by_time ON network_runs (network_id, lane, ran_at);

  -- The outbox. A row's id is the id that its receiver sees, on every attempt.
  CREATE TABLE deliveries (
    id uuid PRIMARY KEY,
    channel text NOT NULL CHECK (channel IN ('nudging', 'webhook')),
    -- For a webhook, its owner.
    receiver text NOT NULL,
    payload text NOT NULL,
    -- For a nudge, the level that it tells of for each hazard.
    levels jsonb NOT NULL,
    traceparent text,
    status text NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'delivered', 'suppressed', 'failed')),
    -- Suppressed because its rules were muted, paused or deleted. Nobody was told, so it may be raised anew.
    is_stopped boolean NOT NULL DEFAULT false,
    attempts integer NOT NULL DEFAULT 0,
    last_error text,
    first_attempt_at timestamptz,
    -- While an attempt is under way, the end of its lease.
    next_attempt_at timestamptz NOT NULL DEFAULT now(),
    created_at timestamptz NOT NULL DEFAULT now()
  );
  CREATE INDEX deliveries_due ON deliveries (channel, next_attempt_at) WHERE status = 'pending';
  CREATE INDEX deliveries_by_age ON deliveries (created_at);

  -- What one user was told about one audience's rules. Owners who alert the same people share the nudge.
  CREATE TABLE notices (
    id uuid PRIMARY KEY,
    position bigint GENERATED ALWAYS AS IDENTITY,
    network_id varchar(255) NOT NULL,
    period text NOT NULL,
    user_id varchar(255) NOT NULL,
    -- A list of addresses can be longer than an index entry may be, hence the digest in the constraint.
    audience text NOT NULL,
    sequence integer NOT NULL,
    reason text NOT NULL,
    levels jsonb NOT NULL,
    risk_types jsonb NOT NULL,
    rule_ids uuid[] NOT NULL,
    trace_id text,
    nudge_id uuid REFERENCES deliveries,
    webhook_id uuid REFERENCES deliveries,
    created_at timestamptz NOT NULL DEFAULT now()
  );
  CREATE UNIQUE INDEX notices_once ON notices (network_id, period, user_id, md5(audience), sequence);
  CREATE INDEX notices_by_user ON notices (user_id, position);
  CREATE INDEX notices_by_nudge ON notices (nudge_id);
  CREATE INDEX notices_by_webhook ON notices (webhook_id);
  CREATE INDEX notices_by_age ON notices (created_at);
END
$$;
