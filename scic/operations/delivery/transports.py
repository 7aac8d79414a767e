"""Hands one file to one office. A receiver sees the whole file or none of it."""

from __future__ import annotations

import ftplib
import glob
import importlib.util
import logging
import os
import re
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path
from threading import Timer
from urllib.parse import unquote, urlsplit

from scic.core.errors import InputError, ScicError
from scic.core.files import PARTIAL_SUFFIX, write_bytes
from scic.operations.config import PLACEHOLDER, Office
from scic.operations.fetching.stores import one_line, s3_client

Send = Callable[[Path, Mapping[str, str]], object]
"""Takes the file, and the words for a command's placeholders."""

_AWS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")
_SHORTEST_SECRET = 6

logging.getLogger("paramiko").addHandler(logging.NullHandler())  # or it prints tracebacks of its own


def check(office: Office) -> None:
    """Raises InputError if a variable, program, package or host-key file that the office needs is missing."""
    problem, needed = "", [office.password_env] if office.password_env else []
    if office.kind == "s3":
        needed = (needed or [_AWS[1]]) + [_AWS[0]] * (not urlsplit(office.to or "").username)
    if unset := [name for name in needed if not os.environ.get(name)]:
        problem = f"the environment variable {unset[0]} is not set"
    elif office.command and not shutil.which(office.command[0]):
        problem = f"there is no program '{office.command[0]}'"
    elif office.kind == "sftp" and not importlib.util.find_spec("paramiko"):
        problem = "SFTP needs an extra: run pip install '.[sftp]' in a clone of scic"
    elif office.kind == "sftp" and not Path(office.known_hosts).is_file():
        problem = f"{office.known_hosts}: no such file; it must hold the server's host key"
    if problem:
        raise InputError(f"office '{office.name}': {problem}")


def connect(office: Office) -> AbstractContextManager[Send]:
    """A context manager that opens the connection to the office, and gives a function that sends one file."""
    return {"folder": _folder, "ftp": _ftp, "sftp": _sftp, "s3": _s3, "command": _command}[office.kind](
        office
    )


def without_secrets(error: BaseException, office: Office) -> str:
    """The error's message on one line, with each secret replaced by its variable's name.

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


def _password(office: Office) -> str | None:
    return os.environ[office.password_env] if office.password_env else None


def _partial(file: Path) -> str:
    """Always the same name, so that the next try replaces what a broken one left."""
    return f".{file.name}{PARTIAL_SUFFIX}"


@contextmanager
def _folder(office: Office) -> Iterator[Send]:
    folder = Path(office.to or "")

    def send(file: Path, _: Mapping[str, str]) -> None:
        for left in folder.glob(f".{glob.escape(file.name)}.*{PARTIAL_SUFFIX}"):
            left.unlink(missing_ok=True)
        write_bytes(folder / file.name, file.read_bytes())

    yield send


@contextmanager
def _ftp(office: Office) -> Iterator[Send]:
    url = urlsplit(office.to or "")
    with closing(ftplib.FTP(timeout=office.timeout_s)) as ftp:
        ftp.connect(url.hostname or "", url.port or 21)
        ftp.login(unquote(url.username or ""), _password(office) or "")
        if folder := unquote(url.path[1:]):
            ftp.cwd(folder)

        def send(file: Path, _: Mapping[str, str]) -> None:
            with file.open("rb") as content:
                ftp.storbinary(f"STOR {_partial(file)}", content)
            try:
                ftp.rename(_partial(file), file.name)
            except ftplib.error_perm:  # some servers will not rename onto an existing file
                with suppress(ftplib.error_perm):
                    ftp.delete(file.name)
                ftp.rename(_partial(file), file.name)

        yield send
        with suppress(*ftplib.all_errors):
            ftp.quit()


@contextmanager
def _sftp(office: Office) -> Iterator[Send]:
    import paramiko

    url, password = urlsplit(office.to or ""), _password(office)
    own_keys = not (password or office.key_file)
    with paramiko.SSHClient() as client:
        client.load_system_host_keys(office.known_hosts)
        client.set_missing_host_key_policy(paramiko.RejectPolicy())
        client.connect(
            url.hostname,
            url.port or 22,
            unquote(url.username) if url.username else None,
            password,
            key_filename=office.key_file,
            look_for_keys=own_keys,
            allow_agent=own_keys,
            **dict.fromkeys(
                ("timeout", "banner_timeout", "auth_timeout", "channel_timeout"), office.timeout_s
            ),
        )
        channel = client.get_transport().open_session(timeout=office.timeout_s)
        channel.settimeout(office.timeout_s)
        watchdog = Timer(office.timeout_s, client.close)  # the next call has no time-out of its own
        watchdog.start()
        try:
            channel.invoke_subsystem("sftp")
        finally:
            watchdog.cancel()
        sftp = paramiko.SFTPClient(channel)
        if folder := re.sub(r"^/~(/|$)", "", unquote(url.path)):
            sftp.chdir(folder)

        def send(file: Path, _: Mapping[str, str]) -> None:
            sftp.put(str(file), _partial(file))
            try:
                sftp.posix_rename(_partial(file), file.name)
            except OSError:  # plain SFTP will not rename onto an existing file
                with suppress(FileNotFoundError):
                    sftp.remove(file.name)
                sftp.rename(_partial(file), file.name)

        yield send


@contextmanager
def _s3(office: Office) -> Iterator[Send]:
    own_key = urlsplit(office.to or "").username
    credential = {
        "access_key_id": own_key or os.environ[_AWS[0]],
        "secret_access_key": _password(office) or os.environ[_AWS[1]],
        "token": None if own_key else os.environ.get(_AWS[2]),
        "expires_at": None,
    }
    bucket = s3_client(office.to or "", office.timeout_s, credential_provider=lambda: credential)
    yield lambda file, _: bucket.put(file.name, file.read_bytes(), use_multipart=False)


@contextmanager
def _command(office: Office) -> Iterator[Send]:
    def send(file: Path, words: Mapping[str, str]) -> None:
        values = {**words, "file": str(file), "office": office.name}
        arguments = [PLACEHOLDER.sub(lambda found: values[found[1]], word) for word in office.command or ()]
        with tempfile.TemporaryFile() as output:
            process = subprocess.Popen(
                arguments, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
            )
            try:
                status = process.wait(office.timeout_s)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
                raise ScicError(f"the command did not end within {office.timeout_s:g} s") from None
            if status:
                output.seek(0)
                said = output.read(1 << 20).decode(errors="replace")
                raise ScicError(f"the command ended with status {status}: {said}".rstrip(": \n"))

    yield send
