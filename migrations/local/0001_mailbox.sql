DO $$
BEGIN
  CREATE SCHEMA local;

  CREATE TABLE local.mailbox (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    deduplication_key text NOT NULL UNIQUE,
    event json NOT NULL
  );

  -- What has been done once for this data directory, so that a restart does not undo the user's changes.
  CREATE TABLE local.first_steps (name text PRIMARY KEY);
END
$$;
