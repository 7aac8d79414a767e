"""The [[office]] tables of the config file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, model_validator

from scic.core.records import Record, spelt
from scic.pipeline.formats import ENDINGS, as_formats

SIGMET, SIGMET_IWXXM, SIGMET_GEOJSON = SIGMET_FORMATS = "sigmet", "iwxxm", "sigmet-geojson"
CLOUD_GRID, VIEWER, LATEST = "cloud-grid", "viewer", "latest"
EXTRAS = CLOUD_GRID, VIEWER, LATEST, *SIGMET_FORMATS
"""What can be ordered among the formats, besides the files of each chart."""

_HOST_NAME = re.compile(r"(s?ftp|www)\d*\.[\w-]+\.[\w.-]+", re.IGNORECASE)


def _formats(given: Any) -> Any:
    words = given.replace(",", " ").split() if isinstance(given, str) else given
    if not isinstance(words, list | tuple):
        return given
    names = [str(word).strip().lower().replace("_", "-").removesuffix(".*") for word in words]
    for name in names:
        if name not in (*EXTRAS, *ENDINGS) and (meant := get_close_matches(name, EXTRAS, 1, 0.75)):
            raise ValueError(f"no format is called '{name}'; did you mean '{meant[0]}'?")
    return as_formats(name for name in names if name not in EXTRAS) + tuple(e for e in EXTRAS if e in names)


def _minutes(given: Any) -> Any:
    return int(given) if isinstance(given, str) and given.strip().isdecimal() else given


def check_endpoint(given: str) -> None:
    """Raises ValueError unless the text is the address of an S3 server, or "aws"."""
    if given.lower() != "aws" and not re.fullmatch(r"https?://[^\s/@?#]+(/[^\s@?#]*)?", given):
        raise ValueError('an endpoint is like "https://s3.example.org", or "aws" for Amazon\'s own')


Formats = Annotated[tuple[str, ...], Field(min_length=1), BeforeValidator(_formats)]
Minutes = Annotated[Literal[10, 20, 30, 60], BeforeValidator(_minutes)]


class Office(Record):
    """One [[office]] table: a receiver of charts or alerts, reached by `to`, a `command` or a `webhook`."""

    name: Annotated[
        str, spelt(r"[^\x00-\x1f\x7f]{1,100}", "use 1 to 100 characters, on one line and with no tab")
    ]
    to: str | None = Field(None, min_length=1)
    command: tuple[str, ...] | None = None
    webhook: str | None = Field(None, repr=False)
    watch: str | None = Field(None, min_length=1)
    cancel: tuple[str, ...] | None = None
    outcome: tuple[str, ...] | None = None
    chart: str | None = None
    formats: Formats | None = None
    every_min: Minutes = 60
    late_charts: bool | None = None
    endpoint: str | None = None
    password_env: str | None = None
    key_file: str | None = None
    known_hosts: str = "~/.ssh/known_hosts"
    timeout_s: float = Field(60, gt=0, le=3600)

    @property
    def kind(self) -> str:
        """How files are sent: "folder", "ftp", "sftp", "s3", "command" or "webhook"."""
        if self.to is None:
            return "command" if self.webhook is None else "webhook"
        return self.to.partition("://")[0].lower() if "://" in self.to else "folder"

    @property
    def uses_hylafax(self) -> bool:
        """Whether the office's command is HylaFAX's `sendfax`."""
        return bool(self.command and PurePath(self.command[0]).name == "sendfax")

    @model_validator(mode="before")
    @classmethod
    def _no_shell_line(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and any(
            key.lower() in ("command", "cancel", "outcome") and isinstance(value, str)
            for key, value in data.items()
        ):
            raise ValueError('command is a list of arguments, like ["lp", "-d", "tower", "{file}"]')
        if isinstance(data, Mapping) and any(
            key.lower() == "webhook" and not isinstance(value, str | None) for key, value in data.items()
        ):
            raise ValueError("webhook is one address, in quotation marks")
        return data

    @model_validator(mode="after")
    def _can_be_alerted(self) -> Self:
        """Checks the `watch` and `webhook` keys. No message quotes the webhook's address, which may hold a secret."""
        if self.watch and self.to is not None:
            raise ValueError("alerts go to a `command` or a `webhook`; put `watch` in an office of its own")
        if self.webhook is None:
            return self
        if not self.watch:
            raise ValueError('a webhook gets only alerts, so it needs a list like watch = "flights.csv"')
        if self.formats:
            raise ValueError("a webhook gets only alerts, so leave out `formats`")
        try:
            url = urlsplit(self.webhook)
            is_sound = url.scheme in ("http", "https") and url.hostname and url.port != 0
        except ValueError:
            is_sound = False
        if not (is_sound and re.fullmatch(r"[!-~]+", self.webhook)):
            raise ValueError(
                "write webhook like https://chat.example.org/hooks/key, in ASCII and with no spaces"
            )
        return self

    @model_validator(mode="after")
    def _is_reachable(self) -> Self:
        """Checks the keys that say how to reach the office.

        They are checked here and not field by field, so that no message quotes what may be a secret.
        """
        if [self.to, self.command, self.webhook].count(None) != 2:
            raise ValueError("give either `to` or `command`, or for alerts a `webhook`")
        if self.command is not None and not any("{file}" in word for word in self.command):
            raise ValueError("command needs {file} among its arguments")
        if self.password_env is not None and not re.fullmatch(r"[A-Za-z_]\w*", self.password_env):
            raise ValueError("password_env is the name of an environment variable")
        if self.cancel is not None and not (self.command and any("{job}" in word for word in self.cancel)):
            raise ValueError(
                'cancel goes with a command, and needs {job} among its arguments: ["faxrm", "{job}"]'
            )
        if self.outcome is not None and not (self.command and self.outcome):
            raise ValueError('outcome goes with a command, and is a list like ["faxstat", "-s", "-d"]')
        if self.command and self.late_charts:
            raise ValueError("a command is never given a chart after a newer one, so leave out late_charts")
        if self.command and {VIEWER, LATEST} & set(self.formats or ()):
            raise ValueError("the viewer and `latest` need an office with `to`, where files can be replaced")
        if self.endpoint is not None:
            check_endpoint(self.endpoint)
            if self.kind != "s3":
                raise ValueError('endpoint goes with to = "s3://bucket/prefix"')
        if self.to and self.kind == "folder" and (advice := _folder_mistake(self.to)):
            raise ValueError(
                f"`to` would be a local folder; {advice}. For a folder of that name, start with ./"
            )
        if self.to and "://" in self.to:
            if self.kind not in ("ftp", "sftp", "s3"):
                raise ValueError("`to` is a folder, or starts with ftp://, sftp:// or s3://")
            if re.search(r"://[^/]*:(?!\d+/).*@", self.to):
                raise ValueError(
                    "`to` holds a password; name an environment variable in password_env instead"
                )
            try:
                url = urlsplit(self.to)
                sound = url.hostname and url.port != 0 and not (url.query or url.fragment)
            except ValueError:
                sound = False
            if not sound:
                raise ValueError(f"write `to` like {self.kind}://user@host/folder")
        return self


def _folder_mistake(to: str) -> str | None:
    """Returns advice if a folder's name was clearly meant as an address, or else None.

    The advice never quotes `to`, which may hold a password.
    """
    first = re.split(r"[/\\]", to.strip())[0]
    if scheme := re.match(r"(s?ftp|s3|scp|ssh)(:|//)", to.strip(), re.IGNORECASE):
        kind = scheme[1].lower()
        return {"s3": "write s3://bucket/prefix", "ftp": "write ftp://user@host/folder"}.get(
            kind, "write sftp://user@host/folder"
        )
    if re.match(r"(mailto|e?mail|smtp):|[^:]+@[\w-]+\.[\w.-]+$", to.strip(), re.IGNORECASE) and "/" not in to:
        return 'mail goes through a program: command = ["mail", "-A", "{file}", "ops@example.org"]'
    if re.match(r"(fax|tel):|\+\d[\d ()-]{6,}$", first, re.IGNORECASE):
        return 'a fax goes through a program: command = ["sendfax", ..., "{file}"]'
    if re.match(r"[a-z]:[/\\]|\\\\|(file|smb|https?):", to.strip(), re.IGNORECASE):
        return "write the path of a folder on this machine, like /srv/charts, or an ftp://, sftp:// or s3:// address"
    if ":" in first or "@" in first or _HOST_NAME.fullmatch(first):
        return "write sftp://user@host/folder, or ftp://user@host/folder"
    return None
