import pytest


@pytest.fixture(scope="module", params=["shortcut", "search"])
def either_way(request):
    """Graphs small enough to enumerate all take the shortcut for few terminals, which would hide the searches."""
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "search":
            patch.setattr("app.solvers.heuristic.few_terminals._MAX_TERMINALS", 0)
        yield
