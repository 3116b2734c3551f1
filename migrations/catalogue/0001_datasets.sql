-- What the last import made of each dataset. The YAML files are the source.
CREATE TABLE catalogue_datasets (
  id text COLLATE "C" PRIMARY KEY,
  schema_name text NOT NULL,
  table_name text NOT NULL,
  rule jsonb NOT NULL,
  -- Why it is neither listed nor served.
  problem text,
  created timestamptz NOT NULL DEFAULT now(),
  updated timestamptz NOT NULL DEFAULT now()
)
