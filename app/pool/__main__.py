"""The parent of the batch processes: `python -m app.pool CONTROL_DESCRIPTOR`.

It loads the solvers once, and then forks a process for each socket that the API hands it. The API cannot fork them
itself, as its threads may hold locks.
"""

import gc
import logging
import os
import signal
import socket
import sys

from app.pool.answering import answer_chunks
from app.pool.frames import READY
from app.processes import die_with_parent
from app.settings import Settings
from app.warmup import load_solvers

logger = logging.getLogger("app.pool")


def main() -> None:
    Settings.from_parent().configure_logging()
    control = socket.socket(fileno=int(sys.argv[1]))
    control.setblocking(True)
    load_solvers()
    # A collection in a child would otherwise touch, and so copy, every page of this process.
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that ended children need no reaping
    control.sendall(READY)
    parent_pid = os.getpid()
    while descriptors := socket.recv_fds(control, 1, 1)[1]:
        with socket.socket(fileno=descriptors[0]) as connection:
            if os.fork() == 0:
                control.close()
                _run_batch_process(connection, parent_pid)


def _run_batch_process(connection: socket.socket, parent_pid: int) -> None:
    try:
        die_with_parent(parent_pid)
        connection.setblocking(True)
        answer_chunks(connection)
    except ConnectionError:
        pass  # the API has stopped listening
    except Exception:
        logger.exception("A batch process failed")
    finally:
        os._exit(1)


if __name__ == "__main__":
    main()
