"""Delivers to an office's SFTP server."""

from __future__ import annotations

import io
import logging
import posixpath
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import Timer
from typing import Any
from urllib.parse import unquote, urlsplit

from scic.operations.delivery.connection import Connection, partial_name, password_of
from scic.operations.offices import Office

logging.getLogger("paramiko").addHandler(logging.NullHandler())  # or it prints tracebacks of its own


@contextmanager
def connect(office: Office) -> Iterator[Connection]:
    """Checks the server's key, logs in, and enters the folder."""
    import paramiko

    url, password = urlsplit(office.to or ""), password_of(office)
    own_keys = not (password or office.key_file)
    with paramiko.SSHClient() as client:
        kinds = _trust(client, Path(office.known_hosts), url.hostname or "", url.port or 22)
        client.connect(
            url.hostname,
            url.port or 22,
            unquote(url.username) if url.username else None,
            password,
            key_filename=office.key_file,
            look_for_keys=own_keys,
            allow_agent=own_keys,
            transport_factory=partial(_transport, kinds),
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

        def remove(name: str) -> None:
            with suppress(FileNotFoundError):
                sftp.remove(name)

        def put(name: str, content: bytes) -> None:
            if subfolder := posixpath.dirname(name):
                with suppress(OSError):
                    sftp.mkdir(subfolder)
            sftp.putfo(io.BytesIO(content), partial_name(name))
            try:
                sftp.posix_rename(partial_name(name), name)
            except OSError:  # plain SFTP will not rename onto an existing file
                remove(name)
                sftp.rename(partial_name(name), name)

        yield Connection(put, remove)


def _trust(client: Any, known_hosts: Path, host: str, port: int) -> set[str]:
    """Makes the client accept only this host's keys in `known_hosts`, and returns the types of those keys.

    paramiko cannot read OpenSSH's markers. A key that is `@revoked` is refused, whatever other lines say. Certificates
    are not supported.
    """
    import paramiko

    name = host if port == 22 else f"[{host}]:{port}"
    keys: dict[str, list[Any]] = {"": [], "@revoked": [], "@cert-authority": []}
    for line in known_hosts.read_text("utf-8-sig", errors="replace").splitlines():
        marker, *words = line.split() if line.lstrip().startswith("@") else ("", *line.split())
        if marker in keys and len(words) >= 3 and (marker == "@revoked" or _names(words[0], name)):
            with suppress(Exception):  # a damaged line, or a kind of key that paramiko does not know
                keys[marker].append(paramiko.hostkeys.HostKeyEntry.from_line(" ".join(words[:3])).key)
    trusted = [key for key in keys[""] if key not in keys["@revoked"]]

    class Refusal(paramiko.MissingHostKeyPolicy):
        def missing_host_key(self, _client: Any, _name: str, key: Any) -> None:
            if key in trusted:
                return
            if key in keys["@revoked"]:
                raise paramiko.SSHException(f"the key of {name} is revoked in {known_hosts}")
            if trusted:
                raise paramiko.SSHException(f"the key of {name} does not match that in {known_hosts}")
            why = (
                "; its own key is needed, for @cert-authority is not supported"
                if keys["@cert-authority"]
                else ""
            )
            raise paramiko.SSHException(f"{name} is not found in known_hosts ({known_hosts}){why}")

    client.set_missing_host_key_policy(Refusal())
    return {key.get_name() for key in trusted}


def _transport(kinds: set[str], *arguments: Any, **options: Any) -> Any:
    """Returns a transport that asks first for the key types in `kinds`. A server has keys of several types."""
    import paramiko

    transport = paramiko.Transport(*arguments, **options)
    offered = transport.get_security_options()
    offered.key_types = sorted(
        offered.key_types, key=lambda name: ("ssh-rsa" if name.startswith("rsa-sha2") else name) not in kinds
    )
    return transport


def _names(patterns: str, name: str) -> bool:
    """Returns whether the first word of a known_hosts line matches the host.

    The word is a hash, or a list of patterns with * and ? in which ! excludes.
    """
    import paramiko

    if patterns.startswith("|1|"):
        with suppress(Exception):
            return paramiko.HostKeys.hash_host(name, patterns) == patterns
    matching = [
        pattern
        for pattern in patterns.split(",")
        if re.fullmatch(
            re.escape(pattern.removeprefix("!")).replace(r"\*", ".*").replace(r"\?", "."), name, re.I
        )
    ]
    return bool(matching) and not patterns.startswith("#") and not any(p.startswith("!") for p in matching)
