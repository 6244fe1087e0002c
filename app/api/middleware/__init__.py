"""ASGI middleware, from the outside in: observability, root path, HEAD, access control, admission control."""
