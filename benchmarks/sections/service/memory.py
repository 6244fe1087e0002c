"""The API's memory under a long run of requests"""

from benchmarks.cases import Json
from benchmarks.run import Run, progress
from benchmarks.server.load import CLIENTS, post_many
from benchmarks.server.processes import running_service, started_processes
from benchmarks.server.workloads import small_requests
from benchmarks.tables import table, verdict

_STEPS = 10
_REQUESTS = 100_000
_STEP_TIMEOUT = 60
_MAX_GROWTH_BYTES = 2_000_000  # 20 bytes a request, which is less than any Python object


def measure(run: Run) -> list[Json]:
    with running_service("Ready", "--workers", "0", "--batch-processes", "0") as client:
        (api,), bodies = started_processes("app.api"), small_requests(client)

        def post(count: int) -> int:
            return len(
                post_many(client.base_url.port or 0, "/v1/trees/steiner", bodies, count, _STEP_TIMEOUT).latencies
            )

        post(len(bodies))
        rows = [{"requests": 0, "bytes": api.memory_info().rss}]
        for _ in progress("memory", range(_STEPS), str):
            answered = post(200 if run.quick else _REQUESTS // _STEPS)
            rows.append({"requests": rows[-1]["requests"] + answered, "bytes": api.memory_info().rss})
    return rows


def render(rows: list[Json]) -> str:
    lines = [[f"{row['requests']:,}", f"{row['bytes'] / 1e6:.1f}"] for row in rows[::2]]
    growth, answered = rows[-1]["bytes"] - rows[0]["bytes"], rows[-1]["requests"]
    target = f"Under {_MAX_GROWTH_BYTES / 1e6:g} MB over {_REQUESTS:,} requests"
    judged = verdict(target, growth < _MAX_GROWTH_BYTES) if answered >= _REQUESTS else "That is too few to judge by"
    note = (
        f"Default requests on a stored germany50 from {CLIENTS} clients, after 1,000 to warm up. "
        f"It grew by {growth / 1e6:.2f} MB over {answered:,} requests. {judged}."
    )
    return f"{table(['requests', 'resident, MB'], lines)}\n\n{note}"
