"""Delivers to an office by HTTP POST. Its address may hold a secret, so no message has any part of it."""

from __future__ import annotations

import ssl
from base64 import b64encode
from http.client import HTTPException
from urllib import request
from urllib.error import HTTPError, URLError
from urllib.parse import unquote, urlsplit

from scic.core.version import VERSION
from scic.errors import ScicError
from scic.operations.offices import Office


class _NoRedirects(request.HTTPRedirectHandler):
    """Refuses redirects. A redirected POST would become a GET, and the alert would be lost despite a status of 200."""

    def redirect_request(self, *arguments: object, **options: object) -> None:
        return None


def post(office: Office, content: bytes) -> None:
    """Sends some JSON. Raises ScicError unless the answer has a status from 200 to 299."""
    url = urlsplit(office.webhook or "")
    login, _, host = url.netloc.rpartition("@")
    headers = {"Content-Type": "application/json", "User-Agent": f"scic/{VERSION}"}
    if login:
        headers["Authorization"] = f"Basic {b64encode(unquote(login).encode()).decode()}"
    try:
        asked = request.Request(url._replace(netloc=host).geturl(), content, headers)
        request.build_opener(_NoRedirects).open(asked, timeout=office.timeout_s).close()
    except HTTPError as error:
        error.close()
        raise ScicError(f"the webhook answered with status {error.code}") from None
    except (OSError, HTTPException, ValueError) as error:
        raise ScicError(f"the webhook cannot be reached: {_cause(error, office)}") from None


def _cause(error: Exception, office: Office) -> str:
    reason = error.reason if isinstance(error, URLError) else error
    if isinstance(reason, TimeoutError):
        return f"no answer came within {office.timeout_s:g} s"
    if isinstance(reason, ssl.SSLCertVerificationError):
        return "its certificate is not trusted"
    if isinstance(reason, OSError) and not isinstance(reason, ssl.SSLError) and reason.strerror:
        return reason.strerror
    return f"its answer cannot be understood ({type(reason).__name__})"
