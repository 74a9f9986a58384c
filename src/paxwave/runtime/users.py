"""The users file: who may sign in to the console and switch signals."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import Literal, Self

from argon2 import PasswordHasher, extract_parameters
from argon2.exceptions import InvalidHashError, VerificationError
from pydantic import field_validator, model_validator

from paxwave.corridor import yaml_text
from paxwave.corridor.base import Part
from paxwave.corridor.documents import load_document
from paxwave.corridor.mistake import suggestion
from paxwave.errors import InputError
from paxwave.files.writing import write_whole

log = logging.getLogger(__name__)

SHORTEST_PASSWORD, LONGEST_NAME = 12, 100
NAME_RULE = f"a name has 1 to {LONGEST_NAME} printable characters, with no space at either end"
HASHER = PasswordHasher()


class Role(StrEnum):
    viewer = "viewer"
    operator = "operator"


class User(Part):
    name: str
    role: Role
    password_hash: str

    @field_validator("name")
    @classmethod
    def _typable(cls, name: str) -> str:
        if not is_name(name):
            raise ValueError(NAME_RULE)
        return name

    @field_validator("password_hash")
    @classmethod
    def _hashed(cls, value: str) -> str:
        try:
            extract_parameters(value)
        except InvalidHashError:
            raise ValueError("this is not an Argon2 hash. `paxwave user add` makes one") from None
        return value

    def has_password(self, password: str) -> bool:
        try:
            return HASHER.verify(self.password_hash, password)
        except (VerificationError, InvalidHashError):
            return False


class UsersFile(Part):
    """A Paxwave users file."""

    version: Literal[1]
    users: tuple[User, ...] = ()

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = [user.name for user in self.users]
        for name in (name for name in names if names.count(name) > 1):
            raise ValueError(f"there are two users named {name!r}")
        return self


class Users:
    """A users file, read again whenever it changes."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stamp, self._users = self._file_stamp(), load_users(path)

    def get(self, name: str) -> User | None:
        if (stamp := self._file_stamp()) != self._stamp:
            self._stamp = stamp
            try:
                self._users = load_users(self._path)
            except (InputError, OSError) as error:
                log.error("the changed users file is not taken up, and the old one stays in force: %s", error)
        return self._users.get(name)

    def _file_stamp(self) -> tuple[int, int] | None:
        try:
            return (stat := self._path.stat()).st_mtime_ns, stat.st_ino
        except OSError:
            return None


def verified(user: User | None, password: str) -> bool:
    """Each check takes 64 MiB, and takes as long for an unknown user as for a known one."""
    if user is None:
        HASHER.hash(password)
        return False
    return user.has_password(password)


def is_name(name: str) -> bool:
    return 0 < len(name) <= LONGEST_NAME and name.isprintable() and name == name.strip()


def load_users(path: Path) -> dict[str, User]:
    if not path.exists():
        raise InputError(f"{path}: no such file. Make it with: paxwave user add NAME --role operator --file {path}")
    return {user.name: user for user in load_document(path, UsersFile, "users").users}


def add_user(path: Path, name: str, role: Role, password: str) -> None:
    """A user of that name is replaced."""
    if not is_name(name):
        raise InputError(f"{name!r}: {NAME_RULE}")
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"a password has at least {SHORTEST_PASSWORD} characters")
    users = load_users(path) if path.exists() else {}
    _save(path, users | {name: User(name=name, role=role, password_hash=HASHER.hash(password))})


def remove_user(path: Path, name: str) -> None:
    users = load_users(path)
    if users.pop(name, None) is None:
        raise InputError(f"{path} has no user {name!r}{suggestion(name, users)}")
    _save(path, users)


def _save(path: Path, users: dict[str, User]) -> None:
    if not path.exists():
        path.touch(0o600)
    write_whole(
        path, yaml_text.dumped(UsersFile(version=1, users=tuple(users.values())).model_dump(mode="json")).encode()
    )
