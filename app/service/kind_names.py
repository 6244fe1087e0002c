"""The table of the kinds of request. Each name stands for the module of that name in `app.service.kinds`.

It imports nothing, so that the command line's help can list the kinds without loading them.
"""

KIND_NAMES = ("steiner", "bounded-diameter", "source-bounded", "bi-criteria", "protected")
PLACEMENT = "placement"  # no kind of tree: it has a route and a command of its own, and no batches
