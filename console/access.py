"""Who may use the console: a browser here, or one with the token; and never another site's page."""

from __future__ import annotations

import hmac
import ipaddress
import os
import re
import secrets
import socket
import struct
import sys
from contextlib import suppress
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from ..core.errors import InputError
from .settings import Settings

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_REFUSAL = """<!doctype html>
<html lang="en"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark"><title>myoedge console</title>
<h1>This link does not open the console</h1><p>{}</p></html>"""
_YEAR_S = 365 * 86_400
_SIOCGIFADDR = 0x8915


class Access:
    def __init__(self, settings: Settings) -> None:
        self._host, self._local = settings.host, _is_loopback(settings.host)
        self.token: str | None = None
        if settings.token_file:
            self.token = _token_from(Path(settings.token_file))
        elif not self._local or settings.names:  # A name on loopback means a proxy, and so a network.
            self.token = secrets.token_urlsafe(16)
        own = socket.gethostname().lower()
        self._names = {name.lower() for name in settings.names}
        if not self._local:
            self._names |= {settings.host.lower(), own, f"{own.partition('.')[0]}.local"}

    def link(self, port: int) -> str:
        host = _own_address() if self._host in ("", "0.0.0.0", "::") else self._host
        query = f"?token={self.token}" if self.token else ""
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/{query}"

    def knows(self, host: str) -> bool:
        """Another site can make its own name lead here, but that name then shows in the request."""
        match = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+?)\.?)(?::[0-9]{1,5})?", host.lower())
        name = (match[1] or match[2]) if match else ""
        return name in self._names or _is_loopback(name) or (not self._local and _address(name) is not None)

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        headers = request.headers
        host = headers.get("Host", "")
        if not self.knows(host):
            raise _refusal(
                web.HTTPForbidden,
                request,
                "The console is not known by this name. Open the link that it "
                "showed, or have this name added where it is started.",
            )
        own = (f"http://{host}", f"https://{host}")
        opening = request.method == "GET" and request.path == "/"
        if headers.get("Origin", own[0]) not in own or not (
            opening or headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        ):
            raise web.HTTPForbidden(text="Only the console's own page may use it.")
        if self.token:
            # Browsers share cookies between the ports of a host.
            cookie = f"myoedge-{port[1] if (port := re.search(r':([0-9]+)$', host)) else 80}"
            if opening and self._is_token(request.query.get("token", "")):
                response = web.Response(status=303, headers={"Location": "/"})
                response.set_cookie(cookie, self.token, max_age=_YEAR_S, httponly=True, samesite="Lax")
                return response
            given = request.cookies.get(cookie, ""), headers.get("Authorization", "").removeprefix("Bearer ")
            if not any(map(self._is_token, given)):
                raise _refusal(
                    web.HTTPUnauthorized, request, "Open the link, or scan the QR code, that myoedge showed."
                )
        # A form on another site can post anything but JSON.
        if request.method == "POST" and request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="Send JSON.")
        return await handler(request)

    def _is_token(self, text: str) -> bool:
        return text.isascii() and hmac.compare_digest(text, self.token or "")


def _refusal(kind: type[web.HTTPClientError], request: web.Request, words: str) -> web.HTTPClientError:
    """A phone shows plain text too small to read."""
    if "text/html" not in request.headers.get("Accept", ""):
        return kind(text=words)
    return kind(text=_REFUSAL.format(words), content_type="text/html")


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name == "localhost"


def _token_from(path: Path) -> str:
    try:
        if not path.exists():
            with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                file.write(f"{secrets.token_urlsafe(16)}\n")
        with path.open(encoding="latin-1") as file:
            token = file.read(1000).strip()
    except OSError as error:
        raise InputError(f"cannot use the token file {path}: {error.strerror}") from None
    if not re.fullmatch(r"[A-Za-z0-9_-]{16,200}", token):
        raise InputError(f"{path} must hold 16 to 200 letters, digits, - or _; delete it to get a new token")
    return token


def _own_address() -> str:
    """That of the Wi-Fi, or of another network. Many phones cannot look up a name that ends in .local."""
    if sys.platform == "linux":
        import fcntl

        for _, name in sorted(socket.if_nameindex(), key=lambda each: not each[1].startswith("w")):
            with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
                found = socket.inet_ntoa(
                    fcntl.ioctl(probe, _SIOCGIFADDR, struct.pack("256s", name.encode()))[20:24]
                )
                if not _is_loopback(found):
                    return found
    return f"{socket.gethostname().partition('.')[0]}.local"
