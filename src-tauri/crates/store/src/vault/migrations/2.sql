-- Format 2. docs/formats.md says what each column holds. A released migration is never edited.

-- What must be known before the key is now lies in the header.
DROP TABLE slots;
DELETE FROM meta WHERE name IN ('generation', 'locks', 'proven_passphrase', 'window_locked');

ALTER TABLE history ADD COLUMN caller TEXT;
ALTER TABLE history ADD COLUMN count INTEGER NOT NULL DEFAULT 1;
ALTER TABLE history ADD COLUMN first_at TEXT;

-- Versions. `line` is what all the versions of a key share.
ALTER TABLE keys ADD COLUMN line TEXT NOT NULL DEFAULT '';
ALTER TABLE keys ADD COLUMN version INTEGER NOT NULL DEFAULT 1;
ALTER TABLE keys ADD COLUMN predecessor TEXT;
ALTER TABLE keys ADD COLUMN standing TEXT NOT NULL DEFAULT 'current';
ALTER TABLE keys ADD COLUMN is_past INTEGER NOT NULL DEFAULT 0;
UPDATE keys SET line = id;
CREATE INDEX keys_by_line ON keys (line);
CREATE INDEX keys_that_are_past ON keys (id) WHERE is_past;
DROP INDEX keys_by_search;
CREATE INDEX keys_by_search ON keys (forgotten_at, search, kind, is_past);

CREATE TABLE uses (
    line    TEXT NOT NULL,
    place   TEXT NOT NULL,
    slots   TEXT NOT NULL,
    holds   TEXT,
    seen_at TEXT,
    PRIMARY KEY (line, place)
) STRICT;
CREATE INDEX uses_by_place ON uses (place);
CREATE INDEX uses_by_version ON uses (holds) WHERE holds IS NOT NULL;

-- The entries of the spool that the history already has, until their files are gone.
CREATE TABLE spooled_reads (id TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
