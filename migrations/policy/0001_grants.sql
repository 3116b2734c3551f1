DO $$ BEGIN
  CREATE TABLE policy_services (name text PRIMARY KEY);
  INSERT INTO policy_services VALUES ('celine');

  CREATE TABLE policy_groups (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL,
    members jsonb NOT NULL,
    -- The members' bare names, to find a caller's groups by. The policy does the matching.
    member_names jsonb NOT NULL,
    expiry timestamptz,
    notes text NOT NULL,
    created timestamptz NOT NULL DEFAULT now()
  );
  CREATE INDEX policy_groups_by_member ON policy_groups USING gin (member_names);

  CREATE TABLE policy_grants (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    service text NOT NULL REFERENCES policy_services,
    effect text NOT NULL CHECK (effect IN ('grant', 'deny')),
    subject jsonb NOT NULL,
    resource jsonb NOT NULL,
    permissions jsonb NOT NULL,
    roles jsonb NOT NULL,
    expiry timestamptz,
    condition text,
    notes text NOT NULL,
    created timestamptz NOT NULL DEFAULT now(),
    created_by text,
    -- These three narrow the search for a question's grants.
    holder text NOT NULL GENERATED ALWAYS AS (
      coalesce(subject ->> 'sub', subject ->> 'client', subject ->> 'token_group', '')
    ) STORED,
    group_id integer GENERATED ALWAYS AS ((subject ->> 'group')::integer) STORED
      REFERENCES policy_groups ON DELETE CASCADE,
    project text NOT NULL GENERATED ALWAYS AS (coalesce(resource ->> 'project', '')) STORED
  );
  CREATE INDEX policy_grants_by_holder ON policy_grants (service, holder);
  CREATE INDEX policy_grants_by_group ON policy_grants (group_id);

  CREATE TABLE policy_functions (name text PRIMARY KEY, definition jsonb NOT NULL);
END $$
