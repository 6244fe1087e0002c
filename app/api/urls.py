"""The paths that responses give to clients."""

from fastapi import Request


def public_path(request: Request, path: str) -> str:
    """A route's `path` as the client must call it, which is under `--root-path`. Use it for every link."""
    return f"{request.scope.get('root_path', '')}{path}"
