"""Delivers to an office's FTP server."""

from __future__ import annotations

import ftplib
import io
import posixpath
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from urllib.parse import unquote, unquote_to_bytes, urlsplit

from scic.errors import ScicError
from scic.operations.delivery.connection import Connection, partial_name, password_of
from scic.operations.offices import Office

_BYTES = "latin-1"  # with this encoding, ftplib passes any bytes through unchanged
_OLDER_ENCODING = "cp932"  # Shift_JIS


class _Client(ftplib.FTP):
    """An FTP client that accepts answers in any code page.

    Only the numbers of the answers matter. The words are for the log.
    """

    def getline(self) -> str:
        line = super().getline().encode(_BYTES)
        try:
            return line.decode()
        except UnicodeDecodeError:
            return line.decode(_OLDER_ENCODING, "replace")

    def enter(self, folder: str) -> None:
        """Enters a folder, given as it is written in the address. Its name is tried in UTF-8, and then in Shift_JIS."""
        try:
            self.cwd(unquote_to_bytes(folder).decode(_BYTES))
        except ftplib.error_perm as refusal:
            try:
                self.cwd(unquote(folder).encode(_OLDER_ENCODING).decode(_BYTES))
            except (UnicodeEncodeError, ftplib.error_perm):
                raise refusal from None


@contextmanager
def connect(office: Office) -> Iterator[Connection]:
    """Logs in, and enters the folder."""
    url = urlsplit(office.to or "")
    with closing(_Client(timeout=office.timeout_s, encoding=_BYTES)) as ftp:
        ftp.connect(url.hostname or "", url.port or 21)
        ftp.login(
            unquote_to_bytes(url.username or "").decode(_BYTES),
            (password_of(office) or "").encode().decode(_BYTES),
        )
        if url.path[1:]:
            ftp.enter(url.path[1:])

        def put(name: str, content: bytes) -> None:
            if folder := posixpath.dirname(name):
                with suppress(ftplib.error_perm):
                    ftp.mkd(folder)
            ftp.storbinary(f"STOR {partial_name(name)}", io.BytesIO(content))
            try:
                ftp.rename(partial_name(name), name)
            except ftplib.error_perm:  # some servers will not rename onto an existing file
                with suppress(ftplib.error_perm):
                    ftp.delete(name)
                ftp.rename(partial_name(name), name)

        def remove(name: str) -> None:
            try:
                ftp.delete(name)
            except ftplib.error_perm as refusal:  # one code serves for "not there" and for "not allowed"
                with suppress(ftplib.error_perm):
                    ftp.sendcmd(f"MDTM {name}")
                    raise ScicError(f"{name} cannot be deleted: {refusal}") from None

        yield Connection(put, remove)
        with suppress(*ftplib.all_errors):
            ftp.quit()
