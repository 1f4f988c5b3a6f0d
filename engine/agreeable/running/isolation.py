"""For work that a library can do only by changing the state of its whole process."""

import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from agreeable_schemas.errors import AgreeableError, Notice, notify

T = TypeVar("T")

_CHILD = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from agreeable.running.isolation import _serve; _serve()"
)


def in_own_process(function: Callable[..., T], *arguments: object) -> T:
    """Call an importable function in a fresh Python. Its notices are repeated here.

    Plot styles, warning filters and random generators are global. This way the host's are neither
    used nor changed, even for a moment while its other threads run.

    >>> import os
    >>> in_own_process(os.getpid) != os.getpid()
    True
    """
    request = pickle.dumps(sys.path) + pickle.dumps((function, arguments))
    command, unshown = [sys.executable, "-P", "-c", _CHILD], os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run(command, input=request, capture_output=True, env=unshown)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise AgreeableError(f"the process for {function.__name__} failed: {cause}")
    answer: T
    answer, notices = pickle.loads(done.stdout)
    for notice in notices:
        notify(notice)
    return answer


def _serve() -> None:
    out: Any = sys.stdout.buffer
    sys.stdout = sys.stderr
    function, arguments = pickle.load(sys.stdin.buffer)
    with warnings.catch_warnings(record=True, action="always") as caught:
        answer = function(*arguments)
    pickle.dump((answer, [str(w.message) for w in caught if w.category is Notice]), out)
    out.flush()
