"""API keys. A key is 256 random bits, so a plain SHA-256 digest is safe to store."""

import hashlib
import secrets
from dataclasses import dataclass, fields
from typing import Literal

from sqlalchemy import Connection, select, update

from windloom.errors import InputError, NotFoundError
from windloom.store import marks
from windloom.store.connection.bulk import insert
from windloom.store.tables import api_keys

Scope = Literal["read", "write"]


@dataclass(frozen=True)
class Key:
    id: str
    name: str
    scope: Scope
    created_at: float
    revoked_at: float | None


_SELECT = select(*(api_keys.c[field.name] for field in fields(Key)))


def digest(secret: bytes) -> str:
    return hashlib.sha256(secret).hexdigest()


def create(connection: Connection, name: str, scope: Scope, now: float) -> tuple[Key, str]:
    """The key's record and its secret, which cannot be had again."""
    key = Key(secrets.token_hex(4), name, scope, now, None)
    secret = f"wl_{key.id}_{secrets.token_hex(32)}"
    insert(connection, api_keys, [vars(key) | {"digest": digest(secret.encode())}])
    return key, secret


def find_active(connection: Connection, key_digest: str) -> Key | None:
    row = connection.execute(
        _SELECT.where(api_keys.c.digest == key_digest, api_keys.c.revoked_at.is_(None))
    ).first()
    return None if row is None else Key(*row)


def list_all(connection: Connection) -> list[Key]:
    return [Key(*row) for row in connection.execute(_SELECT.order_by(api_keys.c.created_at))]


def revoke(connection: Connection, reference: str, now: float) -> Key:
    """`reference` is a key's id, its name, or the key itself."""
    known = list_all(connection)
    matches = [key for key in known if reference == key.id or reference.startswith(f"wl_{key.id}_")]
    matches = matches or [key for key in known if key.name == reference and key.revoked_at is None]
    if not matches:
        raise NotFoundError("No active key has that id or name. `windloom keys list` shows them.")
    if len(matches) > 1:
        raise InputError(f"Several keys have that name. Give one id: {', '.join(key.id for key in matches)}.")
    active = update(api_keys).where(api_keys.c.id == matches[0].id, api_keys.c.revoked_at.is_(None))
    connection.execute(active.values(revoked_at=now))
    marks.new_generation(connection)
    return matches[0]
