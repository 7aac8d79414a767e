"""Runs the server on a socket."""

from __future__ import annotations

import logging
import socket
from collections.abc import Callable
from ipaddress import ip_address

import uvicorn

from scic.errors import InputError
from scic.serving.answers import Holdings
from scic.serving.app import MOST_QUERY_BYTES, application

_log = logging.getLogger("scic")


def listening(host: str, port: int) -> socket.socket:
    """Returns a listening socket. Raises InputError if the address is not available."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot listen at {host}, port {port}: {cause}. Try another --port or --host"
        ) from None


def server_for(holdings: Holdings) -> uvicorn.Server:
    """Returns a server that is not yet running. It logs no requests, because they hold users' routes."""
    config = uvicorn.Config(
        application(holdings),
        http="h11",
        h11_max_incomplete_event_size=4 * MOST_QUERY_BYTES,
        log_level="warning",
        access_log=False,
        timeout_graceful_shutdown=5,
    )
    return uvicorn.Server(config)


def serve(holdings: Holdings, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Serves until it is interrupted. `announce` is given the viewer's address."""
    with listening(host, port) as listener:
        address, port = listener.getsockname()[:2]
        if not ip_address(address).is_loopback:
            _log.warning("other machines can reach this server, and it asks for no login")
        announce(f"http://{f'[{address}]' if ':' in address else address}:{port}/")
        server_for(holdings).run([listener])
