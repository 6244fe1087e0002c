"""ASGI middleware, from the outside in: observability, access control, admission control."""
