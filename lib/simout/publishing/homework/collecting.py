"""Runs inside the kernel that executes a submission: it limits the time, and reads the answers.

It never sees a key. It imports nothing from simout, because it is copied into Otter's package.
"""

import _thread
import faulthandler
import io
import json
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from typing import Any

import numpy as np

TIME_LIMIT = "TimeLimit"
_GRACE = 5  # seconds for code to react to the interruption, before the kernel is ended
_LONGEST = 20_000  # characters of a text, or numbers in an array


def plain(value: Any, depth: int = 0) -> Any:
    """Return a value as JSON data, or {"type": its type} if it is not made of numbers or text."""
    if value is None or value is ...:
        return None
    if isinstance(value, str):
        return value[:_LONGEST].encode(errors="replace").decode()
    with suppress(Exception):
        if isinstance(value, int | np.integer) and abs(int(value)) < 2**53:
            return value if isinstance(value, bool) else int(value)
        if getattr(value, "ndim", None) == 0 or not hasattr(value, "__len__"):
            return float(value)
        if depth < 3 and len(value) <= _LONGEST and not isinstance(value, dict | set):
            return [plain(part, depth + 1) for part in value]
    return {"type": type(value).__name__}


def result_of(function: Any, case: list[Any]) -> Any:
    """Call a function with the stored arguments of one case, and return its result or its error."""
    arguments = [np.array(a["array"]) if isinstance(a, dict) else deepcopy(a) for a in case]
    try:
        return plain(function(*arguments))
    except (Exception, SystemExit) as error:
        return _described(error)


def answer_in(names: dict[str, Any], number: int, cases: list[list[Any]] | None) -> Any:
    """Return the answer to a question. For a function, return its result in each of `cases`."""
    answer = names.get(f"answer_{number}")
    if cases is None or answer is None:
        return plain(answer)
    if not callable(answer):
        return {"type": type(answer).__name__}
    return [result_of(answer, case) for case in cases]


class Supervisor:
    """Watches each cell that Otter executes. The first line of a student's cell is "# cell N"."""

    def __init__(self, shell: Any, seconds: float) -> None:
        self._shell, self._seconds, self._publish = shell, seconds, shell.display_pub.publish
        self._failed: list[tuple[str, Any]] = []
        self._reordered = False
        self._timer = threading.Timer(0, print)
        sys.stdout = sys.stderr = _Nowhere()  # a loop that prints would fill the memory
        shell.display_pub.publish = shell.showtraceback = _ignore
        shell.system = shell.getoutput = _ignore  # `!pip install` would change everybody's Python
        shell.user_ns["exit"] = shell.user_ns["quit"] = sys.exit
        shell.events.register("pre_run_cell", self._before)
        shell.events.register("post_run_cell", self._after)

    def report(self, questions: list[list[list[Any]] | None]) -> None:
        """Make the answers and the errors the output of the current cell, as JSON."""
        errors = [_described(error) | {"cell": _cell_of(code)} for code, error in self._failed]
        answers = []
        for number, cases in enumerate(questions, 1):
            try:
                with self._time_limit():
                    answers.append(answer_in(self._shell.user_ns, number, cases))
            except KeyboardInterrupt as error:
                answers.append([_described(error)] * len(cases or []))
                errors.append(_described(error) | {"function": f"the function answer_{number}"})
        report = {"answers": answers, "errors": errors[:100], "reordered": self._reordered}
        self._publish({"text/plain": json.dumps(report)})

    def _before(self, info: Any) -> None:
        if _cell_of(info.raw_cell):
            self._start_clock()

    def _after(self, result: Any) -> None:
        if _cell_of(code := result.info.raw_cell):
            self._stop_clock()
            if error := result.error_before_exec or result.error_in_exec:
                self._failed.append((code, error))
            else:
                self._try_again()

    def _try_again(self) -> None:
        """Repeat each statement that lacked a name, as soon as a later cell defines that name."""
        names = self._shell.user_ns
        while ready := [f for f in self._failed if type(f[1]) is NameError and f[1].name in names]:
            self._failed.remove(ready[0])
            before = {name: value for name, value in names.items() if value is not None}
            try:
                with self._time_limit():
                    exec(ready[0][0], names)
                self._reordered = True
            except BaseException as error:
                self._failed.append((ready[0][0], error))
                if str(error) == str(ready[0][1]):
                    return
            finally:
                names.update(before)  # an abandoned attempt must not replace later work

    @contextmanager
    def _time_limit(self) -> Iterator[None]:
        self._start_clock()
        try:
            yield
        finally:
            self._stop_clock()

    def _start_clock(self) -> None:
        self._timer.cancel()
        self._timer = threading.Timer(self._seconds, _interrupt)
        self._timer.start()
        # This ends code that catches the interruption, or that is stuck in a compiled function.
        faulthandler.dump_traceback_later(self._seconds + _GRACE, exit=True, file=2)

    def _stop_clock(self) -> None:
        self._timer.cancel()
        faulthandler.cancel_dump_traceback_later()


class _Nowhere(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


def _cell_of(code: str) -> int:
    """Return the number of the student's cell that a statement is from, or 0 if it is ours."""
    return int(code.split()[2]) if code.startswith("# cell ") else 0


def _ignore(*_arguments: Any, **_keywords: Any) -> None:
    return None


def _interrupt() -> None:
    if sys.platform == "win32":
        _thread.interrupt_main()
    else:  # a real signal also ends a call of time.sleep
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def _described(error: BaseException) -> dict[str, Any]:
    if isinstance(error, KeyboardInterrupt):
        return {"error": TIME_LIMIT, "message": "it did not finish in time"}
    return {"error": type(error).__name__, "message": plain(str(error)[:200])}
