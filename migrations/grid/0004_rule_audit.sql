DO $$
BEGIN
  -- The administrator who paused the rule, for as long as that pause lasts.
  ALTER TABLE alert_rules ADD COLUMN paused_by jsonb;

  -- What administrators did to rules. It has no foreign key, since the record of a deletion must outlive the rule.
  CREATE TABLE alert_rule_audit (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    position bigint GENERATED ALWAYS AS IDENTITY,
    network_id varchar(255) NOT NULL,
    owner_id varchar(255) NOT NULL,
    action text NOT NULL CHECK (action IN ('paused', 'resumed', 'deleted')),
    actor jsonb NOT NULL,
    -- The rule as it was just before.
    rule jsonb NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
  );
  CREATE INDEX alert_rule_audit_by_network ON alert_rule_audit (network_id, position);
  CREATE INDEX alert_rule_audit_by_owner ON alert_rule_audit (owner_id, position);
END
$$;
