-- The nowcast lists only what is at risk, so without this a missing one would look calm.
ALTER TABLE gold.runs ADD COLUMN nowcast_hazards text[] NOT NULL DEFAULT '{}';
