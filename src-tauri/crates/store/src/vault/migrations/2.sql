-- Format 2. docs/formats.md says what each column holds. A released migration is never edited.

-- What must be known before the key is now lies in the header.
DROP TABLE slots;
DELETE FROM meta WHERE name IN ('generation', 'locks', 'proven_passphrase', 'window_locked');

ALTER TABLE history ADD COLUMN caller TEXT;
ALTER TABLE history ADD COLUMN count INTEGER NOT NULL DEFAULT 1;
ALTER TABLE history ADD COLUMN first_at TEXT;
