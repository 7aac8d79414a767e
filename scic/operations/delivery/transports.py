"""Reaches an office of any kind. Folders and S3 buckets are handled here."""

from __future__ import annotations

import glob
import importlib.util
import mimetypes
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from obstore.exceptions import BaseError, NotFoundError

from scic.errors import InputError, ScicError
from scic.operations.config import Order
from scic.operations.delivery import command, ftp, sftp
from scic.operations.delivery.connection import Connection, password_of
from scic.operations.fetching.stores import one_line, s3_client, server_name
from scic.operations.offices import Office
from scic.runtime.files import PARTIAL_SUFFIX, write_bytes

_AWS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")
_SHORTEST_SECRET = 6


def check(office: Office) -> None:
    """Raises InputError if a variable, program, package or host-key file that the office needs is missing."""
    problem, needed = "", [office.password_env] if office.password_env else []
    if office.kind == "s3":
        needed = (needed or [_AWS[1]]) + [_AWS[0]] * (not urlsplit(office.to or "").username)
    if unset := [name for name in needed if not os.environ.get(name)]:
        problem = f"the environment variable {unset[0]} is not set"
    elif absent := [
        words[0]
        for words in (office.command, office.cancel, office.outcome)
        if words and not shutil.which(words[0])
    ]:
        problem = f"there is no program '{absent[0]}'"
    elif office.kind == "sftp" and not importlib.util.find_spec("paramiko"):
        problem = "SFTP needs an extra: run pip install '.[sftp]' in a clone of scic"
    elif office.kind == "sftp" and not Path(office.known_hosts).is_file():
        problem = f"{office.known_hosts}: no such file; it must hold the server's host key"
    elif office.kind == "sftp" and office.key_file and not Path(office.key_file).is_file():
        problem = f"{office.key_file}: no such file"
    if problem:
        raise InputError(f"office '{office.name}': {problem}")


def doubts(order: Order) -> list[str]:
    """Returns warnings about an office's settings that are allowed, but are probably mistakes."""
    return list(command.hylafax_doubts(order.office, order.formats)) if order.office.uses_hylafax else []


def connect(office: Office) -> AbstractContextManager[Connection]:
    """Opens the connection to an office that has `to`."""
    return {"folder": _folder, "ftp": ftp.connect, "sftp": sftp.connect, "s3": _s3}[office.kind](office)


def without_secrets(error: BaseException, office: Office) -> str:
    """Returns the error's message on one line, with each secret replaced by its variable's name.

    A server or a command may echo a secret, and a command may take one from any variable.
    """
    hidden = {
        value: f"${name}"
        for name, value in os.environ.items()
        if value
        and (name in (office.password_env, *_AWS) or (office.command and len(value) >= _SHORTEST_SECRET))
    }
    text = str(error) or type(error).__name__
    if hidden:
        pattern = "|".join(map(re.escape, sorted(hidden, key=len, reverse=True)))
        text = re.sub(pattern, lambda found: hidden[found[0]], text)
    return one_line(Exception(text))[:400]


@contextmanager
def _folder(office: Office) -> Iterator[Connection]:
    folder = Path(office.to or "")

    def put(name: str, content: bytes) -> None:
        path = folder / name
        for left in path.parent.glob(f".{glob.escape(path.name)}.*{PARTIAL_SUFFIX}"):
            left.unlink(missing_ok=True)
        write_bytes(path, content)

    def probe() -> None:
        nearest = next(path for path in (folder, *folder.parents) if path.exists())
        if not nearest.is_dir():
            raise ScicError(f"{nearest}: a file is in the way of this folder")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise ScicError(f"{nearest}: no permission to write here")

    yield Connection(put, lambda name: (folder / name).unlink(missing_ok=True), probe)


@contextmanager
def _s3(office: Office) -> Iterator[Connection]:
    own_key = urlsplit(office.to or "").username
    credential = {
        "access_key_id": own_key or os.environ[_AWS[0]],
        "secret_access_key": password_of(office) or os.environ[_AWS[1]],
        "token": None if own_key else os.environ.get(_AWS[2]),
        "expires_at": None,
    }
    bucket = s3_client(
        office.to or "", office.timeout_s, office.endpoint, credential_provider=lambda: credential
    )

    def put(name: str, content: bytes) -> None:
        kind = mimetypes.guess_type(name)[0]  # a browser needs it to show the viewer
        bucket.put(name, content, use_multipart=False, attributes={"Content-Type": kind} if kind else None)

    def remove(name: str) -> None:
        with suppress(FileNotFoundError, NotFoundError):
            bucket.delete(name)

    def probe() -> None:
        try:
            next(iter(bucket.list(chunk_size=1)), None)
        except (BaseError, OSError) as error:
            if "<Code>AccessDenied" not in str(error):  # that means a valid key which may only write
                raise

    try:
        yield Connection(put, remove, probe)
    except (BaseError, OSError) as error:
        if "NoSuchBucket" not in str(error):
            raise
        raise ScicError(f"there is no such bucket{server_name(office.endpoint, '[[office]]')}") from None
