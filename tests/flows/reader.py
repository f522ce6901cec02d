"""Prints a key's main secret, by docs/formats.md alone: reader.py VAULT_DB KEY_FILE NAME"""

import json
import sqlite3
import sys
from pathlib import Path

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from nacl.bindings import crypto_aead_xchacha20poly1305_ietf_decrypt as decrypt

vault, key_file, name = sys.argv[1:]
database = sqlite3.connect(vault)
meta = dict(database.execute("SELECT name, value FROM meta"))


def unseal(key, envelope, purpose, record, field):
    assert envelope[:5] == b"\x01" + meta["generation"].to_bytes(4, "big")
    parts = [b"\x01"] + [text.encode() for text in (meta["vault_id"], purpose, record, field)]
    associated = b"".join(len(part).to_bytes(8, "big") + part for part in parts)
    return decrypt(envelope[29:], associated, envelope[5:29], key)


derivation, wrapped = database.execute("SELECT derivation, wrapped_key FROM slots WHERE kind = 'key_file'").fetchone()
salt = bytes.fromhex(json.loads(derivation)["salt"])
wrapping_key = HKDF(SHA256(), 32, salt, b"keywright slot").derive(Path(key_file).read_bytes())
vault_key = unseal(wrapping_key, wrapped, "slot", "key_file", "")

record, fields = database.execute("SELECT id, fields FROM keys WHERE name = ?", [name]).fetchone()
field = json.loads(fields)[0]
query = "SELECT envelope FROM sealed WHERE record = ? AND purpose = 'secret' AND field = ?"
print(unseal(vault_key, database.execute(query, [record, field]).fetchone()[0], "secret", record, field).decode())
