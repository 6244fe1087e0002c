"""Serves the API under a reverse proxy's path prefix, whether or not the proxy strips it."""

import re

from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Under a prefix that starts like a route, a path does not show whether it was stripped. The proxy must then strip it.
_LIKE_A_ROUTE = re.compile(r"/(v1|web|docs|static-offline-docs|openapi\.json|healthz|readyz|metrics)(/|$)")
_ORIGIN = re.compile(rb"^https?://[^/]*")


class RootPath:
    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app = app
        self._prefix = prefix
        self._is_always_stripped = _LIKE_A_ROUTE.match(prefix) is not None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        # In ASGI, the path includes the root path.
        scope["root_path"] = self._prefix
        if self._is_always_stripped or not f"{scope['path']}/".startswith(f"{self._prefix}/"):
            scope["path"] = self._prefix + scope["path"]
            if scope.get("raw_path"):
                scope["raw_path"] = self._prefix.encode() + scope["raw_path"]

        async def send_with_relative_redirect(message: Message) -> None:
            # The router redirects to the scheme and host that the proxy called, which need not be the client's.
            if message["type"] == "http.response.start" and message["status"] == 307:
                message["headers"] = [
                    (name, _ORIGIN.sub(b"", value) if name == b"location" else value)
                    for name, value in message["headers"]
                ]
            await send(message)

        await self._app(scope, receive, send_with_relative_redirect)
