"""A Python process that does one run after another, on this machine or beside a Dask worker.

A run that crashes its process takes no other run with it, and solvers never share a process.
Unlike `multiprocessing`, this does not import the caller's script again, so `run_study` needs no
`if __name__ == "__main__"` guard.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO

# One thread per run: the workers fill the cores, and sums do not depend on the machine's count.
_THREADS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


class Crashed(RuntimeError):
    """The process ended in the middle of a call."""


class Process:
    """Starts at the first call, and again after a crash."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._lock:
            if self._closed:
                raise Crashed("the study was stopped")
            child = self._child = self._child or _start()
        assert child.stdin and child.stdout
        try:
            pickle.dump(pickle.dumps((function, arguments)), child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self._child = None
            code = _stop(child)
            cause = f"signal {-code}, perhaps for lack of memory" if code < 0 else f"code {code}"
            raise Crashed(f"the run's process ended with {cause}") from None

    def close(self) -> None:
        with self._lock:
            self._closed, child = True, self._child
        if child:
            child.kill()
            _stop(child)


def _start() -> subprocess.Popen[bytes]:
    environment = os.environ | {f"{name}_NUM_THREADS": "1" for name in _THREADS}
    # -P leaves the working folder off the path, where a user's random.py would shadow a module.
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


def _stop(child: subprocess.Popen[bytes]) -> int:
    for pipe in filter(None, (child.stdin, child.stdout)):
        with suppress(OSError):  # what was still to be sent has no reader
            pipe.close()
    return child.wait()


def serve() -> None:
    """Answer calls until the parent goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C does
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Solvers and users' code may print or read, and must not touch the calls.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while True:
        function, arguments = pickle.loads(calls.get())
        reply = function(*arguments)
        sys.stdout.flush()
        pickle.dump(reply, replies)
        replies.flush()


def _listen(requests: BinaryIO, calls: "queue.SimpleQueue[bytes]") -> None:
    """Keep reading during a run, so that a parent that is killed leaves no run behind."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            calls.put(pickle.load(requests))
    os._exit(1)
