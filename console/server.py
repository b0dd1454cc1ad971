"""The console's web server: the page, a stream of events, the actions, and downloads."""

from __future__ import annotations

import asyncio
import json
import logging
import os
import signal
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from aiohttp import web
from aiohttp.http import HttpProcessingError

from ..core.errors import InputError, MyoedgeError
from ..core.schema import from_json
from ..edge.runtime.commands import Commands
from ..edge.runtime.observer import Observer
from ..edge.runtime.remote import Listener
from .access import HEADERS, Access
from .actions import ACTIONS, Heartbeat
from .service import Service
from .settings import Settings
from .wording import plain

FRAME_S = 1 / 15
MOST_PAGES = 16
MOST_BODY_BYTES = 64 << 10
_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; frame-ancestors 'none'"
_STUCK_S = 10.0
_REPEAT_S = 0.4
"""While nothing changes, an event goes only this often, to show that the link works."""
_THEIR_FAULTS = (HttpProcessingError, web.RequestPayloadError, ConnectionError)
"""A request that is not HTTP, as when a phone tries HTTPS first, gets its answer and no traceback here."""
_log = logging.getLogger(__name__)
_log.addFilter(lambda record: not (record.exc_info and isinstance(record.exc_info[1], _THEIR_FAULTS)))


def serve(
    settings: Settings,
    observers: Sequence[Observer] = (),
    commands: Commands | None = None,
    listening: Callable[[str], None] = lambda link: None,
) -> None:
    """Serve until a signal says to end, and leave the hand stopped. `listening` is given the page's link.

    The `observers` watch each run of the controller, and between runs get `ticked("idle")`.
    """
    access, commands = Access(settings), commands or Commands()
    with ExitStack() as stack:
        if os.name == "posix":
            observers = [
                *observers,
                stack.enter_context(Listener(commands, settings.control, settings.hand or "")),
            ]
        asyncio.run(_serve(settings, access, Service(settings, commands, observers), listening))


async def _serve(
    settings: Settings, access: Access, service: Service, listening: Callable[[str], None]
) -> None:
    site = _Site(service)
    # The page never compresses a request, and a small one could unpack to a thousand times its size.
    runner = web.AppRunner(
        site.application(access), access_log=None, logger=_log, shutdown_timeout=1, auto_decompress=False
    )
    await runner.setup()
    try:
        await web.TCPSite(runner, settings.host, settings.port).start()
    except (OSError, UnicodeError) as error:
        why = os.strerror(number) if (number := getattr(error, "errno", 0) or 0) > 0 else "no such address"
        raise InputError(
            f"cannot listen on {settings.host}, port {settings.port}: {why}; choose another --port or --host"
        ) from None
    # Ctrl-Z ends it too, since a frozen process cannot keep a hand stopped.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP"):
        with suppress(AttributeError, NotImplementedError, RuntimeError):
            if signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
                asyncio.get_running_loop().add_signal_handler(getattr(signal, name), site.ending.set)
    service.start()
    try:
        listening(access.link(runner.addresses[0][1]))
        if service.failure:
            _log.warning("warning: %s", service.failure)
        while not site.ending.is_set():
            service.tick()
            await asyncio.sleep(FRAME_S)
    finally:
        service.close()
        site.ending.set()
        await runner.cleanup()


class _Site:
    def __init__(self, service: Service) -> None:
        self._service, self._pages, self.ending = service, 0, asyncio.Event()
        self._files = {path.name: path for path in _PAGE.iterdir() if path.suffix in _TYPES}

    def application(self, access: Access) -> web.Application:
        application = web.Application(middlewares=[access.guard], client_max_size=MOST_BODY_BYTES)
        application.on_response_prepare.append(self._protect)
        application.add_routes(
            [
                web.get("/api/state", self._state),
                web.get("/api/events", self._events),
                web.post("/api/{action}", self._act),
                web.get("/files/{person}/{name}", self._download),
                web.get("/report/{person}", self._report),
                web.get("/{name:[a-z_.]*}", self._page),
            ]
        )
        return application

    async def _protect(self, request: web.Request, response: web.StreamResponse) -> None:
        for name, value in HEADERS.items():
            response.headers.setdefault(name, value)

    async def _page(self, request: web.Request) -> web.Response:
        if not (path := self._files.get(request.match_info["name"] or "index.html")):
            raise web.HTTPNotFound()
        return web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8")

    async def _state(self, request: web.Request) -> web.Response:
        # Reading files takes time, and a stop must not queue behind it.
        return web.json_response(await asyncio.to_thread(self._service.state))

    async def _events(self, request: web.Request) -> web.StreamResponse:
        """Each event is how things stand now, so a slow page gets fewer and nothing piles up.

        The page asks with `heartbeat`, and sends those. Any other reader is taken to see what it is sent.
        """
        if self._pages >= MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MOST_PAGES} pages are open already; close one.")
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        self._pages += 1
        sent, sent_at = "", 0.0
        try:
            with suppress(ConnectionError, TimeoutError):
                await response.prepare(request)
                while not self.ending.is_set():
                    if "heartbeat" not in request.query:
                        self._service.heartbeat(Heartbeat())
                    live = json.dumps(
                        self._service.live(traces="traces" in request.query), separators=(",", ":")
                    )
                    if live != sent or time.monotonic() - sent_at > _REPEAT_S:
                        sent, sent_at = live, time.monotonic()
                        await asyncio.wait_for(response.write(f"data: {live}\n\n".encode()), _STUCK_S)
                    await asyncio.sleep(FRAME_S)
        finally:
            self._pages -= 1
        return response

    async def _act(self, request: web.Request) -> web.Response:
        if (action := request.match_info["action"]) not in ACTIONS:
            raise web.HTTPNotFound()
        try:
            if kind := ACTIONS[action].body:
                self._service.act(
                    action, from_json(kind, json.loads(await request.read() or "{}") or {}, action)
                )
            else:
                self._service.act(action)
        except (MyoedgeError, ValueError, RecursionError, OSError) as error:
            return web.json_response({"error": plain(str(error))}, status=400)
        return web.json_response({})

    async def _report(self, request: web.Request) -> web.Response:
        if (person := request.match_info["person"]) not in self._service.library.people():
            raise web.HTTPNotFound()
        page = (await asyncio.to_thread(self._service.report, person)).encode(errors="replace")
        headers = {"Content-Security-Policy": _REPORT_POLICY}
        return web.Response(body=page, content_type="text/html", charset="utf-8", headers=headers)

    async def _download(self, request: web.Request) -> web.StreamResponse:
        person, name = request.match_info["person"], request.match_info["name"]
        try:
            path = self._service.library.participant(person).path(name)
        except InputError:
            raise web.HTTPNotFound() from None
        if self._service.is_recording(path):
            raise web.HTTPConflict(text="This file is still being recorded.")
        headers = {
            "Content-Type": "application/octet-stream",
            "Content-Disposition": f'attachment; filename="{person}-{name}"',
        }
        return web.FileResponse(path, headers=headers)
