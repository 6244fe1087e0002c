"""The method `ilp` over HTTP."""

ROUTE = "/v1/trees/bounded-diameter"


def test_ilp_runs_as_a_job_and_proves_the_cost_that_exact_does(service):
    body = {"topology": "sndlib/germany50", "terminals": ["Hamburg", "Kassel", "Nuernberg"], "max_delay_ratio": 0.7}
    queued = service.post(ROUTE, json={**body, "method": "ilp"})
    assert queued.status_code == 202
    answer = service.get(queued.headers["Location"], params={"wait": 60}).json()["result"]
    exact = service.post(ROUTE, params={"wait": 60}, json={**body, "method": "exact"}).json()
    assert (answer["status"], answer["method"], answer["gap"]) == ("optimal", "ilp", 0)
    assert answer["tree"]["cost"] == exact["tree"]["cost"]


def test_a_model_too_large_to_build_is_refused_before_it_is_queued(service):
    links = [{"source": node, "target": node + 1, "cost": 1} for node in range(100)]
    body = {"topology": {"links": links}, "terminals": list(range(100)), "max_delay": 100, "method": "ilp"}
    reply = service.post(ROUTE, json=body)
    assert reply.status_code == 422
    assert reply.json()["errors"][0]["pointer"] == "/method"
    assert "1,980,000 path variables" in reply.json()["detail"]
