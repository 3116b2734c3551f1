-- Brings an empty database, or any that the Python service left, to the shape of its Alembic revision 003.
-- The columns decide what to do, because a database that the service made at start-up has no revision.
DO $$
BEGIN
  CREATE TABLE IF NOT EXISTS alert_rules (
    id uuid PRIMARY KEY,
    user_id varchar(255) NOT NULL,
    threshold varchar(20) NOT NULL,
    recipients text,
    active boolean NOT NULL DEFAULT true,
    created_at timestamptz NOT NULL DEFAULT now(),
    updated_at timestamptz NOT NULL DEFAULT now()
  );

  ALTER TABLE alert_rules
    ADD COLUMN IF NOT EXISTS risk_types json,
    ADD COLUMN IF NOT EXISTS network_id varchar(255) NOT NULL DEFAULT '',
    ADD COLUMN IF NOT EXISTS network_id_unset boolean NOT NULL DEFAULT false;

  -- Revision 001 held one hazard per rule. Its operational_unit column stays, so that no value is lost.
  IF EXISTS (SELECT FROM pg_attribute WHERE attrelid = 'alert_rules'::regclass AND attname = 'risk_type') THEN
    UPDATE alert_rules SET risk_types = json_build_array(risk_type) WHERE risk_types IS NULL;
    ALTER TABLE alert_rules DROP COLUMN risk_type;
  END IF;

  UPDATE alert_rules SET risk_types = '[]' WHERE risk_types IS NULL;
  UPDATE alert_rules SET network_id_unset = true WHERE network_id = '';

  ALTER TABLE alert_rules
    ALTER COLUMN risk_types SET NOT NULL,
    ALTER COLUMN network_id DROP DEFAULT,
    ALTER COLUMN active SET DEFAULT true,
    ALTER COLUMN network_id_unset SET DEFAULT false;

  CREATE INDEX IF NOT EXISTS ix_alert_rules_user_id ON alert_rules (user_id);
  CREATE INDEX IF NOT EXISTS ix_alert_rules_network_id ON alert_rules (network_id);

  CREATE TABLE IF NOT EXISTS notification_settings (
    id serial PRIMARY KEY,
    user_id varchar(255) NOT NULL UNIQUE,
    email_recipients text,
    webhook_url text,
    created_at timestamptz NOT NULL DEFAULT now(),
    updated_at timestamptz NOT NULL DEFAULT now()
  );

  -- Keeps the way back open: Alembic must not try these steps again.
  IF to_regclass('alembic_version') IS NOT NULL THEN
    UPDATE alembic_version SET version_num = '003' WHERE version_num IN ('001', '002');
  END IF;
END
$$;
