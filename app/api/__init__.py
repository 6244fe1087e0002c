"""The HTTP API. `routes` has a module for each resource, `middleware` what every request passes through, and `openapi`
what the schema says beyond the types. The modules here read requests and write responses for all the routes.
"""
