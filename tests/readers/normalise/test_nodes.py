"""The fast path for uniform ids must number them as the general path does."""

import pytest

from app.readers.normalise.nodes import number_nodes


@pytest.mark.parametrize("ids", [[10, 2, 0, 2**63], [3, -1, -20, 100], ["b", "aa", "10", "9"], ["b ", "a", "cc", "d"]])
@pytest.mark.parametrize("declared_count", [0, 4])
def test_the_numbering_is_the_same_however_many_nodes_are_declared(ids, declared_count):
    long_way = number_nodes(ids[:1], {}, ids[:-1], ids[1:])
    numbering = number_nodes(ids[:declared_count], {}, ids[:-1], ids[1:])
    assert numbering.node_ids == long_way.node_ids
    assert numbering.ends.tolist() == long_way.ends.tolist()
