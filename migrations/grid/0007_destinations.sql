-- The chat rooms, pagers and webhooks that hear of a user's rules. `url` and `key` are secrets.
DO $$
BEGIN
  CREATE TABLE destinations (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    user_id varchar(255) NOT NULL,
    name text NOT NULL,
    format text NOT NULL,
    url text NOT NULL,
    key text,
    min_level text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    updated_at timestamptz NOT NULL DEFAULT clock_timestamp()
  );
  CREATE INDEX destinations_by_user ON destinations (user_id);
END
$$;
