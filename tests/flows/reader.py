"""Prints a key's main secret, by docs/formats.md alone: reader.py VAULT_FOLDER KEY_FILE NAME"""

import hashlib
import json
import sys
from pathlib import Path

import sqlcipher3
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from nacl.bindings import crypto_aead_xchacha20poly1305_ietf_decrypt as decrypt

folder, key_file, name = sys.argv[1:]
line, checksum = Path(folder, "vault.header").read_text().splitlines()
assert hashlib.sha256(line.encode()).hexdigest() == checksum
header = json.loads(line)
assert header["format"] == 2


def unseal(key, envelope, purpose, record, field):
    assert envelope[:5] == b"\x01" + header["generation"].to_bytes(4, "big")
    parts = [b"\x01"] + [text.encode() for text in (header["vault_id"], purpose, record, field)]
    associated = b"".join(len(part).to_bytes(8, "big") + part for part in parts)
    return decrypt(envelope[29:], associated, envelope[5:29], key)


slot = next(slot for slot in header["slots"] if slot["kind"] == "key_file")
salt = bytes.fromhex(slot["derivation"]["salt"])
wrapping_key = HKDF(SHA256(), 32, salt, b"keywright slot").derive(Path(key_file).read_bytes())
vault_key = unseal(wrapping_key, bytes.fromhex(slot["wrapped_key"]), "slot", "key_file", "")

database_key = HKDF(SHA256(), 32, None, b"keywright database").derive(vault_key)
database = sqlcipher3.connect(f"{folder}/vault-{header['database']}.db")
database.execute(f"PRAGMA key = \"x'{database_key.hex()}'\"")
assert database.execute("PRAGMA cipher_integrity_check").fetchall() == []

record, fields = database.execute("SELECT id, fields FROM keys WHERE name = ?", [name]).fetchone()
field = json.loads(fields)[0]
query = "SELECT envelope FROM sealed WHERE record = ? AND purpose = 'secret' AND field = ?"
print(unseal(vault_key, database.execute(query, [record, field]).fetchone()[0], "secret", record, field).decode())
