-- The service's own mail, as it was sent.
CREATE TABLE local.mails (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  message_id text NOT NULL UNIQUE,
  recipient text NOT NULL,
  subject text NOT NULL,
  sent_at timestamptz NOT NULL DEFAULT now(),
  plain_text text NOT NULL,
  html text NOT NULL,
  map bytea,
  csv_filename text,
  csv bytea,
  -- Of the text, the HTML and both attachments together.
  bytes integer NOT NULL
);
