"""Keeps everyone but the user's own page away from the server.

Any web site can make a browser send a request to this machine, and so can any other user of the machine.
"""

import secrets

from flask import Flask, abort, g, redirect, request
from werkzeug import Response

LOOPBACK = "127.0.0.1"
_SECRET_BYTES = 24


def _is_equal(given: str, wanted: str) -> bool:
    return secrets.compare_digest(given.encode(), wanted.encode())


class Access:
    """The secrets of one server, and the checks that every request must pass."""

    def __init__(self, port: int) -> None:
        self.host = f"{LOOPBACK}:{port}"
        self.origin = f"http://{self.host}"
        self.secret = secrets.token_urlsafe(_SECRET_BYTES)
        self._ticket = ""

    @property
    def address(self) -> str:
        """The page's address, with the secret."""
        return f"{self.origin}/{self.secret}/"

    def one_time_address(self) -> str:
        """Return an address that leads to the page once. A browser's command line can be read by other users."""
        self._ticket = secrets.token_urlsafe(_SECRET_BYTES)
        return f"{self.origin}/{self._ticket}/"

    def _check(self) -> Response | None:
        g.nonce = secrets.token_urlsafe(16)
        if request.headers.get("Host") != self.host:  # a stranger's name that was made to lead here
            abort(403)
        origin = request.headers.get("Origin")
        if origin != self.origin and (origin is not None or request.method not in ("GET", "HEAD")):
            abort(403)
        given = request.path.split("/")[1]
        if self._ticket and _is_equal(given, self._ticket):
            self._ticket = ""
            return redirect(self.address)
        if not _is_equal(given, self.secret):
            abort(403, "This address lacks the secret. Use the one that `optplat view` printed.")
        return None

    @staticmethod
    def _add_headers(response: Response) -> Response:
        own = f"'nonce-{g.nonce}'"
        response.headers["Content-Security-Policy"] = (
            f"default-src 'none'; script-src {own}; style-src {own}; img-src data:; connect-src 'self'; "
            "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        )
        response.headers["Cache-Control"] = "no-store"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    def guard(self, app: Flask) -> None:
        """Put the checks in front of every route of the app."""
        app.before_request(self._check)
        app.after_request(self._add_headers)
