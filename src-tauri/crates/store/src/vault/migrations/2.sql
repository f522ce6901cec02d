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
ALTER TABLE keys ADD COLUMN shelf TEXT NOT NULL DEFAULT 'list';
ALTER TABLE keys ADD COLUMN ssh INTEGER;
CREATE INDEX keys_for_ssh ON keys (id) WHERE ssh;
UPDATE keys SET line = id, shelf = iif(forgotten_at IS NULL, 'list', 'bin');
CREATE INDEX keys_by_line ON keys (line);
CREATE INDEX keys_that_are_past ON keys (id) WHERE shelf = 'past';

-- The list's orders. Each index starts with the shelf, and the wide ones let a search pass over a key unread.
DROP INDEX keys_by_search;
CREATE INDEX keys_by_role ON keys (shelf, roles COLLATE NOCASE, search, kind);
CREATE INDEX keys_by_state ON keys (shelf, state, search, kind, valid_from, expires_at, revokes_at);
CREATE INDEX keys_with_start_or_grace ON keys (shelf, state, search, kind, valid_from, expires_at, revokes_at)
    WHERE valid_from IS NOT NULL OR revokes_at IS NOT NULL;
CREATE INDEX keys_by_expiry ON keys (shelf, expires_at, search, kind, state, valid_from, revokes_at, id);
CREATE INDEX keys_by_creation ON keys (shelf, created_at);
-- Last, because SQLite takes the newest of the indexes that look alike to it, and this one counts matches fastest.
CREATE INDEX keys_by_search ON keys (shelf, search, kind);

-- The audit's concerns. Each index has what a key's status depends on, so that counting reads no record.
ALTER TABLE keys ADD COLUMN is_weak INTEGER AS (instr(public_key, '"weak":true'));
ALTER TABLE keys ADD COLUMN has_admin_role INTEGER
    AS (admin OR (origin = 'stored' AND (instr(lower(roles), '["admin"') OR instr(lower(roles), ',"admin"'))));
CREATE INDEX keys_by_age ON keys (shelf, created_at, state, valid_from, expires_at, revokes_at);
CREATE INDEX keys_by_last_use ON keys (shelf, coalesce(last_used_at, created_at), state, valid_from, expires_at, revokes_at)
    WHERE use_is_told;
CREATE INDEX keys_that_are_weak ON keys (shelf, state, valid_from, expires_at, revokes_at) WHERE is_weak;
CREATE INDEX keys_with_admin_role ON keys (shelf, state, valid_from, expires_at, revokes_at) WHERE has_admin_role;
CREATE INDEX keys_without_ip_limit ON keys (shelf, state, valid_from, expires_at, revokes_at) WHERE allowed_ips = '[]';
CREATE INDEX keys_without_end ON keys (shelf, state, valid_from, expires_at, revokes_at)
    WHERE expires_at IS NULL AND revokes_at IS NULL;
CREATE INDEX keys_adopted_without_secret ON keys (id) WHERE origin = 'adopted' AND fields = '[]';
CREATE INDEX keys_by_ending ON keys (substr(redacted, -4));

-- The few placements that the audit and each sync look for.
CREATE INDEX placements_unsettled ON placements (state, account) WHERE state = 'unknown' OR state = 'queued';
CREATE INDEX placements_by_start ON placements (account, valid_from) WHERE valid_from IS NOT NULL;

-- Set on a main digest that another key had first. It may outlast that key.
ALTER TABLE digests ADD COLUMN is_repeat INTEGER NOT NULL DEFAULT 0;
UPDATE digests SET is_repeat = 1 WHERE digest IN (SELECT digest FROM digests WHERE is_main GROUP BY digest HAVING count(*) > 1);
CREATE INDEX digests_that_repeat ON digests (digest) WHERE is_repeat;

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

-- Merging. A part that has never changed has no row.
CREATE TABLE clocks (
    record TEXT NOT NULL,
    part   TEXT NOT NULL,
    count  INTEGER NOT NULL,
    is_set INTEGER NOT NULL,
    PRIMARY KEY (record, part)
) STRICT, WITHOUT ROWID;
CREATE INDEX keys_that_are_rivals ON keys (id) WHERE standing = 'rival';
CREATE INDEX keys_in_the_verifier ON keys (created_at) WHERE origin = 'issued' AND state != 'revoked';

-- Two keys that only look alike. `one` is the lesser id.
CREATE TABLE different_keys (
    one   TEXT NOT NULL,
    other TEXT NOT NULL,
    PRIMARY KEY (one, other)
) STRICT, WITHOUT ROWID;

-- The entries of the spool that the history already has, until their files are gone.
CREATE TABLE spooled_reads (id TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

-- `changes` in `meta` counts what a backup should have: every event but a read, every new use, and every step of
-- an operation.
INSERT INTO meta SELECT 'changes', count(*) FROM history WHERE action NOT IN ('copy', 'reveal', 'export')
    AND at >= coalesce((SELECT value FROM meta WHERE name = 'last_backup_at'), '');
CREATE TRIGGER count_event AFTER INSERT ON history WHEN new.action NOT IN ('copy', 'reveal', 'export', 'sign', 'request')
BEGIN INSERT INTO meta VALUES ('changes', 1) ON CONFLICT DO UPDATE SET value = value + 1; END;
CREATE TRIGGER count_use AFTER INSERT ON uses
BEGIN INSERT INTO meta VALUES ('changes', 1) ON CONFLICT DO UPDATE SET value = value + 1; END;
CREATE TRIGGER count_step AFTER UPDATE OF state ON operations WHEN new.state != old.state
BEGIN INSERT INTO meta VALUES ('changes', 1) ON CONFLICT DO UPDATE SET value = value + 1; END;
