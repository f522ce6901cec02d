-- Format 1. docs/formats.md says what each column holds. A released migration is never edited.

CREATE TABLE meta (
    name  TEXT PRIMARY KEY,
    value ANY NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE slots (
    kind        TEXT PRIMARY KEY,
    derivation  TEXT NOT NULL,
    wrapped_key BLOB NOT NULL
) STRICT;

CREATE TABLE sealed (
    record   TEXT NOT NULL,
    purpose  TEXT NOT NULL,
    field    TEXT NOT NULL,
    envelope BLOB NOT NULL,
    PRIMARY KEY (record, purpose, field)
) STRICT;

CREATE TABLE keys (
    id           TEXT PRIMARY KEY,
    name         TEXT NOT NULL,
    kind         TEXT NOT NULL,
    origin       TEXT NOT NULL,
    state        TEXT NOT NULL,
    valid_from   TEXT,
    expires_at   TEXT,
    revokes_at   TEXT,
    roles        TEXT NOT NULL,
    tags         TEXT NOT NULL,
    admin        INTEGER NOT NULL,
    allowed_ips  TEXT,
    fields       TEXT NOT NULL,
    redacted     TEXT NOT NULL,
    public_id    TEXT,
    public_key   TEXT,
    created_at   TEXT NOT NULL,
    last_used_at TEXT,
    use_is_told  INTEGER NOT NULL,
    forgotten_at TEXT,
    search       TEXT NOT NULL
) STRICT;
CREATE UNIQUE INDEX keys_by_name ON keys (name) WHERE forgotten_at IS NULL;
-- `search` starts with the name, so this one narrow index serves the list's order, its search and its counts.
CREATE INDEX keys_by_search ON keys (forgotten_at, search, kind);
CREATE INDEX keys_by_public_id ON keys (public_id) WHERE public_id IS NOT NULL;

CREATE TABLE digests (
    digest  BLOB NOT NULL,
    key     TEXT NOT NULL REFERENCES keys ON DELETE CASCADE,
    is_main INTEGER NOT NULL,
    PRIMARY KEY (digest, key)
) STRICT, WITHOUT ROWID;
CREATE INDEX digests_by_key ON digests (key);

-- The next four tables index sealed documents. The document is the truth.

CREATE TABLE accounts (
    id       TEXT PRIMARY KEY,
    name     TEXT NOT NULL UNIQUE,
    provider TEXT NOT NULL
) STRICT;

CREATE TABLE placements (
    id         TEXT PRIMARY KEY,
    account    TEXT NOT NULL REFERENCES accounts,
    key        TEXT REFERENCES keys,
    remote_id  TEXT,
    state      TEXT NOT NULL,
    valid_from TEXT,
    expires_at TEXT,
    revokes_at TEXT,
    seen_at    TEXT
) STRICT;
CREATE INDEX placements_by_account ON placements (account, remote_id);
CREATE INDEX placements_by_key ON placements (key);

CREATE TABLE operations (
    id            TEXT PRIMARY KEY,
    account       TEXT NOT NULL REFERENCES accounts,
    key           TEXT NOT NULL,
    state         TEXT NOT NULL,
    reserved_name TEXT UNIQUE
) STRICT;

CREATE TABLE rotations (
    id      TEXT PRIMARY KEY,
    old_key TEXT NOT NULL UNIQUE REFERENCES keys,
    new_key TEXT NOT NULL UNIQUE
) STRICT;

CREATE TABLE history (
    id     INTEGER PRIMARY KEY,
    at     TEXT NOT NULL,
    action TEXT NOT NULL,
    key    TEXT,
    name   TEXT NOT NULL,
    detail TEXT NOT NULL
) STRICT;
CREATE INDEX history_by_key ON history (key);

CREATE TABLE snoozes (
    finding TEXT PRIMARY KEY,
    until   TEXT NOT NULL
) STRICT, WITHOUT ROWID;
