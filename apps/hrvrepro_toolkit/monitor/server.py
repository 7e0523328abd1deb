"""The monitor's three routes, and who may use them."""

from __future__ import annotations

import errno
import ipaddress
import json
import os
import secrets
import socket
import socketserver
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qs

import psutil

from hrvrepro.errors import HrvreproError

if TYPE_CHECKING:
    from hrvrepro_toolkit.monitor.session import Session

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "connect-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def page() -> bytes:
    """The page with its style and scripts inside, so that it is one request under one token."""
    static = files("hrvrepro_toolkit.monitor") / "static"
    html = (static / "index.html").read_text("utf-8")
    for name in ("monitor.css", "charts.js", "monitor.js"):
        html = html.replace(f"/* {name} */", (static / name).read_text("utf-8"))
    return html.encode()


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


def reachable_at(address: str) -> list[str]:
    """The hosts to type into a browser for a bound address, which may stand for every interface."""
    bound = ipaddress.ip_address(address)
    found = [address]
    if bound.is_unspecified:
        family, own = (socket.AF_INET, "127.0.0.1") if bound.version == 4 else (socket.AF_INET6, "::1")
        links = [link for links in psutil.net_if_addrs().values() for link in links if link.family == family]
        ips = [ipaddress.ip_address(link.address) for link in links]
        found = [*(str(ip) for ip in ips if not (ip.is_loopback or ip.is_link_local)), own]
    return [f"[{host}]" if ":" in host else host for host in found]


class Server(socketserver.ThreadingTCPServer):
    """Binds at once, and needs its `session` before it serves. Off loopback, it has a token."""

    session: Session
    daemon_threads = True
    request_queue_size = 64
    # On Windows this option would let two monitors share a port.
    allow_reuse_address = os.name != "nt"

    def __init__(self, host: str, port: int) -> None:
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
            self.address_family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
            super().__init__(address, Handler)  # type: ignore[arg-type]
        except (OSError, UnicodeError) as error:
            if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
                raise HrvreproError(
                    f"port {port} is in use or reserved: choose another with --port, or --port 0 for any"
                ) from error
            raise HrvreproError(
                f"cannot listen on {host!r}: {getattr(error, 'strerror', None) or error}. "
                "Give --host an address of this computer, or 0.0.0.0 for all of them."
            ) from error
        self.token = None if is_loopback(self.socket.getsockname()[0]) else secrets.token_urlsafe(16)
        self.page = page()

    def urls(self) -> list[str]:
        address, port = self.socket.getsockname()[:2]
        query = f"?token={self.token}" if self.token else ""
        return [f"http://{host}:{port}/{query}" for host in reachable_at(address)]

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A page that closes or reloads in mid-request is no error."""
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


class Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 30

    def _refusal(self, query: str) -> str | None:
        host, origin = self.headers.get("Host", "").lower(), self.headers.get("Origin")
        if self.server.token:
            given = parse_qs(query).get("token", [""])[0]
            if not secrets.compare_digest(given.encode(), self.server.token.encode()):
                return "Open the full address that hrvrepro monitor printed, with its token."
        else:
            # Another site can point its own name at 127.0.0.1, but its requests then carry that name.
            name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
            if name != "localhost" and not is_loopback(name):
                return "Open the address that hrvrepro monitor printed."
        if origin is not None and origin.lower() != f"http://{host}":
            return "Pages of other sites may not use the monitor."
        return None

    def _answer(self) -> None:
        path, _, query = self.path.partition("?")
        if length := self.headers.get("Content-Length", "").strip().lstrip("0"):
            # No route takes a body. Reading a small one keeps the reply from being cut off by a reset.
            self.close_connection = True
            self.rfile.read(int(length) if length.isdecimal() and len(length) <= 4 else 0)
        route = ("GET" if self.command == "HEAD" else self.command, path)
        if refusal := self._refusal(query):
            self._send(HTTPStatus.FORBIDDEN, "text/plain", refusal.encode())
        elif route == ("GET", "/"):
            self._send(HTTPStatus.OK, "text/html", self.server.page)
        elif route in (("GET", "/state"), ("POST", "/rest")):
            if path == "/rest":
                self.server.session.take_rest()
            state = json.dumps(self.server.session.snapshot(), separators=(",", ":"), allow_nan=False)
            self._send(HTTPStatus.OK, "application/json", state.encode())
        else:
            self._send(
                HTTPStatus.NOT_FOUND, "text/plain", b"The routes are GET /, GET /state and POST /rest."
            )

    do_GET = do_HEAD = do_POST = _answer

    def _send(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        self.send_response(status)
        headers = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body)), **_HEADERS}
        if self.close_connection or "Transfer-Encoding" in self.headers:
            headers["Connection"] = "close"
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """No log: the page asks several times a second, and each line would hold the token."""
