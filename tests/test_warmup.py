import threading

from app.warmup import compile_lock
from tests.harness import TIMEOUT


def test_latecomers_wait_for_the_first_and_then_go_together(tmp_path):
    lock = tmp_path / "cache" / "lock"
    both_inside = threading.Barrier(3, timeout=TIMEOUT)

    def follow():
        with compile_lock(lock):
            both_inside.wait()

    with compile_lock(lock):
        followers = [threading.Thread(target=follow) for _ in range(2)]
        for follower in followers:
            follower.start()
            follower.join(0.2)
        assert both_inside.n_waiting == 0
    both_inside.wait()


def test_a_cache_that_cannot_be_locked_stops_nobody(tmp_path):
    (tmp_path / "file").touch()
    with compile_lock(tmp_path / "file" / "lock"):
        assert not (tmp_path / "file" / "lock").exists()
