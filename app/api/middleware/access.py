"""Access control for /v1: API keys, and protection against DNS rebinding and cross-site requests."""

import hashlib
import hmac
import ipaddress
from functools import lru_cache

from fastapi import FastAPI, Response
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.errors import problem_response
from app.model.wording import quote
from app.settings import Settings

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_EXPOSED_HEADERS = ("Content-Location", "ETag", "Location", "Retry-After", "WWW-Authenticate", "X-Request-Id")

Headers = dict[bytes, bytes]


def install(app: FastAPI, settings: Settings) -> None:
    app.add_middleware(_AccessControl, settings=settings)
    if settings.allowed_origins:
        # Outside the access control, since a browser's preflight carries no key.
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.allowed_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=_EXPOSED_HEADERS,
        )


class _AccessControl:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        # Digests are equally long, so that a comparison does not even show a key's length.
        self._digests = [hashlib.sha256(key.encode()).digest() for key in settings.api_keys]
        self._hosts = {settings.host.lower(), *settings.allowed_hosts}
        self._origins = {origin.encode() for origin in settings.allowed_origins}
        self._is_local = settings.is_on_loopback

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None
        if scope["type"] == "http" and scope["path"].removeprefix(scope.get("root_path", "")).startswith("/v1"):
            headers = dict(scope["headers"])
            refusal = self._check_key(headers) if self._digests else self._check_host(headers)
            if refusal is None and scope["method"] not in _SAFE_METHODS:
                refusal = self._check_origin(headers)
        await (refusal or self._app)(scope, receive, send)

    def _check_key(self, headers: Headers) -> Response | None:
        scheme, _, key = headers.get(b"authorization", b"").partition(b" ")
        if scheme.lower() == b"bearer":
            digest = hashlib.sha256(key.strip()).digest()
            if sum(hmac.compare_digest(digest, known) for known in self._digests):
                return None
            cause = "The API key is not one of this service's."
        else:
            cause = "This service needs an API key."
        detail = f"{cause} Send 'Authorization: Bearer KEY', with a key from its STEINERD_API_KEYS."
        return problem_response(401, detail, headers={"WWW-Authenticate": "Bearer"})

    def _check_host(self, headers: Headers) -> Response | None:
        """Against DNS rebinding, where a site points its own name at this machine. Such a page has no key."""
        name = _name_in(headers.get(b"host", b""))
        if name in self._hosts or _is_private_name(name) or "*" in self._hosts:
            return None
        # On a network, programs call the machine by whatever name it has there.
        if not self._is_local and not _is_from_browser(headers):
            return None
        hint = "Call it by its address, add the name to --allowed-hosts, or set STEINERD_API_KEYS."
        return problem_response(403, f"This service has no API key, and does not go by the name {quote(name)}. {hint}")

    def _check_origin(self, headers: Headers) -> Response | None:
        origin, site = headers.get(b"origin"), headers.get(b"sec-fetch-site")
        if site is not None:
            is_own = site in (b"same-origin", b"none")  # true even behind a proxy that rewrites Host
        else:
            is_own = origin is None or origin.partition(b"://")[2] == headers.get(b"host", b"?").lower()
        if is_own or origin in self._origins:
            return None
        page = "another site" if origin is None else quote(origin.decode("latin-1"))
        detail = f"A page of {page} may not call this service. If it is yours, add its origin to --allowed-origins."
        return problem_response(403, detail)


def _name_in(host: bytes) -> str:
    text = host.decode("latin-1").lower()
    return text[1:].partition("]")[0] if text.startswith("[") else text.partition(":")[0].removesuffix(".")


@lru_cache(maxsize=64)
def _is_private_name(name: str) -> bool:
    """Nobody can register an address, a name with no dot (a Compose service's), or one under these endings."""
    if "." not in name or name.endswith((".localhost", ".internal")):
        return True
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _is_from_browser(headers: Headers) -> bool:
    return b"origin" in headers or b"sec-fetch-site" in headers or b"Mozilla" in headers.get(b"user-agent", b"")
