"""What `figures_only` leaves of an answer that has switch rules."""

import json

from app.service.batch.answers import batch_answer
from app.service.batch.reading import read_batch
from app.service.kinds import KINDS


def test_figures_only_leaves_out_the_switch_rules():
    body = {
        "topology": {"links": [{"source": "a", "target": "b", "cost": 2, "source_port": 1, "target_port": 1}]},
        "terminals": ["a", "b"],
        "forwarding": {"access_ports": {"a": 9, "b": 9}},
        "figures_only": True,
        "requests": [{}],
    }
    result = json.loads(read_batch("steiner", body).shared.result(0, {}))
    batch_answer(KINDS["steiner"].answer).model_validate({"results": [result]})
    assert result["tree"] == {"cost": 2, "diameter": 2, "hops": 1}
    assert "forwarding" not in result
