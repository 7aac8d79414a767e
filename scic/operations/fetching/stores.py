"""Where input comes from: an S3 bucket, read anonymously, or a local folder."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from obstore.exceptions import BaseError, NotFoundError
from obstore.store import S3Store

from scic.errors import InputError, ScicError


class FetchError(ScicError):
    """The source could not be reached, or sent bad data. A file that is simply absent is FileNotFoundError."""


class NoBucketError(FetchError):
    """The server answers, but has no bucket of this name."""


@dataclass(frozen=True)
class Entry:
    """One file in a store's listing. `key` is its path within the store, and `size` is in bytes."""

    key: str
    size: int
    version: str  # changes when the content does

    @property
    def name(self) -> str:
        """The key without its folders."""
        return self.key.rpartition("/")[2]


class Folder:
    """A local folder, read in the same way as a bucket."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def __str__(self) -> str:
        return str(self.root)

    def entries(self, prefix: str, word: str) -> list[Entry]:
        """Returns the files with `word` in their names.

        It looks under `prefix`, under `prefix` without its first part, and in the root folder.
        """
        found = []
        for folder in (prefix, prefix.partition("/")[2], "."):
            try:
                for name in os.listdir(self.root / folder):  # noqa: PTH208 (a flat archive is long)
                    if word in name and (path := self.root / folder / name).is_file():
                        facts = path.stat()
                        found.append(Entry(f"{folder}/{name}", facts.st_size, str(facts.st_mtime_ns)))
            except OSError as error:
                if folder == "." or not isinstance(error, FileNotFoundError | NotADirectoryError):
                    raise FetchError(f"{self.root / folder}: {error.strerror}") from None
        return found

    def read(self, key: str, start: int = 0, stop: int | None = None) -> bytes:
        """Returns the file's bytes from `start` up to `stop`, or to its end. Raises FileNotFoundError or FetchError."""
        try:
            with (self.root / key).open("rb") as file:
                file.seek(start)
                return file.read(-1 if stop is None else stop - start)
        except (FileNotFoundError, NotADirectoryError):
            raise FileNotFoundError(key) from None
        except OSError as error:
            raise FetchError(f"{self.root / key}: {error.strerror}") from None


class Bucket:
    """An S3 bucket, read anonymously.

    After two requests in a row have timed out, requests fail at once for a while. So a broken connection
    costs a few time-outs, and not one for every file.
    """

    def __init__(self, url: str, timeout_s: float, endpoint: str | None = None) -> None:
        self._url, self._timeout_s, self._endpoint = url.rstrip("/"), timeout_s, endpoint
        region = {"region": "us-east-1"} if urlsplit(url).netloc.startswith("noaa-") else {}
        self._client = s3_client(url, timeout_s, endpoint, skip_signature=True, **region)
        self._stalls, self._answered, self._stalled = 0, 0.0, 0.0

    def __str__(self) -> str:
        return self._url

    def entries(self, prefix: str, word: str) -> list[Entry]:
        """Returns the objects under `prefix` that have `word` in their names."""
        try:
            with self._asking(prefix):
                listed = self._client.list(prefix).collect()
        except FileNotFoundError:
            return []
        found = [Entry(o["path"], o["size"], f"{o['e_tag']} {o['last_modified']}") for o in listed]
        return [entry for entry in found if word in entry.name]

    def read(self, key: str, start: int = 0, stop: int | None = None) -> bytes:
        """Returns the object's bytes from `start` up to `stop`, or to its end.

        Raises FileNotFoundError or FetchError.
        """
        options: Any = {"range": (start, stop)} if stop else {"range": {"offset": start}} if start else {}
        with self._asking(key):
            return bytes(self._client.get(key, options=options).bytes())

    @contextmanager
    def _asking(self, key: str) -> Iterator[None]:
        began = time.monotonic()
        if self._stalls > 1 and began < self._stalled + 2 * self._timeout_s:
            raise FetchError(f"{self}: no answer")
        try:
            yield
        except (BaseError, OSError, ValueError) as error:
            server = server_name(self._endpoint, "[run]")
            if not isinstance(error, FileNotFoundError | NotFoundError) and "NoSuchBucket" not in str(error):
                if self._answered < began < time.monotonic() - self._timeout_s:
                    self._stalls, self._stalled = self._stalls + 1, time.monotonic()
                raise FetchError(f"{self}/{key}{server}: {one_line(error)}") from None
            self._stalls, self._answered = 0, time.monotonic()
            if "NoSuchBucket" in str(error):
                raise NoBucketError(f"{self}: there is no such bucket{server}") from None
            raise FileNotFoundError(key) from None
        self._stalls, self._answered = 0, time.monotonic()


Store = Folder | Bucket


def _is_local(where: str) -> bool:
    return "://" not in where or where.lower().startswith("file://")


def refuse_login(where: str) -> None:
    """Raises InputError, without quoting it, if a source's address holds a user or a password."""
    if "@" in where and not _is_local(where):
        raise InputError("a source is read anonymously: leave the user and password out of its address")


def open_store(where: str, timeout_s: float, endpoint: str | None = None) -> Store:
    """Returns the store for a folder's path, or for a file:// or s3:// address. Raises InputError for anything else."""
    refuse_login(where)
    if _is_local(where):
        root = Path(unquote(where[7:]) if "://" in where else where)
        if not root.exists():
            raise InputError(f"{root}: no such folder; a source is a folder or s3://bucket")
        return Folder(root)
    if not re.match(r"s3://[\w.-]+(/|$)", where, re.IGNORECASE):
        raise InputError(f"{where}: a source is a folder or s3://bucket")
    return Bucket(where, timeout_s, endpoint)


def s3_client(url: str, timeout_s: float, endpoint: str | None, **options: Any) -> S3Store:
    """Returns a client for an s3:// address. `options` are those of obstore's S3Store.

    Without an `endpoint` it reads AWS_ENDPOINT_URL. Give `skip_signature` or credentials, or it will search for some.
    """
    if endpoint and endpoint.lower() == "aws":
        region = options.get("region") or os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION")
        endpoint = f"https://s3.{region or 'us-east-1'}.amazonaws.com"
    if endpoint:
        if "AWS_ENDPOINT_URL_S3" in os.environ:  # that variable would win, in the versions that know it
            with suppress(InputError):
                return s3_client(url, timeout_s, None, **options, aws_endpoint_url_s3=endpoint)
        options["endpoint"] = endpoint
    parts, wait = urlsplit(url), timedelta(seconds=timeout_s)
    try:
        return S3Store(
            parts.hostname,
            prefix=unquote(parts.path).strip("/") or None,
            client_options={
                "allow_http": True,
                "connect_timeout": wait,
                "read_timeout": wait,
                "timeout": 20 * wait,
            },
            retry_config={"max_retries": 3, "retry_timeout": 1.5 * wait},
            **options,
        )
    except (BaseError, ValueError) as error:
        raise InputError(f"{url}: {one_line(error)}") from None


def server_name(endpoint: str | None, table: str) -> str:
    """Returns words for a message that say which server was asked and why. They are empty for Amazon's default."""
    if endpoint:
        return f" at {endpoint}"
    for name in ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"):
        if address := re.sub(r"//[^/]*@", "//", os.environ.get(name, "")):
            return f" at {address} (from {name}; `endpoint` under {table} names another server)"
    return ""


def one_line(error: BaseException) -> str:
    """Returns the error's message on one line, without the debugging text that obstore adds."""
    return " ".join(str(error).partition("\n\nDebug source")[0].split()) or type(error).__name__
