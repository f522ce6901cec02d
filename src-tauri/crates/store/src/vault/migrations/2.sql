-- Format 2. docs/formats.md says what each column holds. A released migration is never edited.

ALTER TABLE history ADD COLUMN caller TEXT;
ALTER TABLE history ADD COLUMN count INTEGER NOT NULL DEFAULT 1;
ALTER TABLE history ADD COLUMN first_at TEXT;
