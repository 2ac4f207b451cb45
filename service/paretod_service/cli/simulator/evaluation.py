"""One design's evaluation: its folder, its process and its values."""

import contextlib
import math
import shutil
import tempfile
import threading
from pathlib import Path
from typing import NamedTuple

from paretod import EvaluationError, evaluation_id, v1
from paretod.arrays import Floats
from paretod.common.values import ValueNames
from paretod_engine.errors import InputError, quoted
from paretod_service.cli.console import counted, note, warn
from paretod_service.cli.simulator.case import Case
from paretod_service.cli.simulator.first_failures import FirstFailures
from paretod_service.cli.simulator.inputs import Inputs, Value
from paretod_service.cli.simulator.process import Ended, Processes, StopWorking, check_arguments
from paretod_service.cli.simulator.quantities import SameUnits
from paretod_service.cli.simulator.results import from_file, from_stdout
from paretod_service.cli.simulator.values import last_line
from paretod_service.cli.simulator.writes import SharedFolder, changed, stamps
from paretod_service.launcher.folders import KEPT_STDOUT, SCRATCH_VARIABLE

# A simulator that fails for ever must not fill the disk.
MAX_FAILED_FOLDERS = 100
_STDOUT = "-"


class Setup(NamedTuple):
    """`command` starts with an absolute path, or one within the case. `results` is --results."""

    problem: v1.Problem
    inputs: Inputs
    command: list[str]
    case: Case | None
    results: str | None


class Simulator:
    """An `evaluate` function for the client's workers. Several threads may call it at once."""

    def __init__(
        self,
        setup: Setup,
        run_id: str,
        *,
        workers: int,
        timeout: float,
        scratch: Path | None,
        keep_all: bool,
        keep_going: bool,
    ) -> None:
        self._setup, self._value_names, self._run_id = setup, ValueNames.of(setup.problem), run_id
        self._keep_all, self._keep_going = keep_all, keep_going
        try:
            if scratch:
                scratch.mkdir(parents=True, exist_ok=True)
            self._root = Path(tempfile.mkdtemp(prefix="paretod-designs-", dir=scratch)).resolve()
        except OSError as error:
            cause = f"cannot make a folder in {scratch or 'the temporary folder'}: {error.strerror}"
            raise InputError("--scratch", f"{cause}; give one that can be written") from None
        self._shared = SharedFolder(workers, self._root) if workers > 1 and not setup.case else None
        self._lock = threading.Lock()
        self._kept = 0
        self._name = Path(setup.command[0]).name
        self._first_failures, self._units = FirstFailures(), SameUnits(self._name)
        self._processes = Processes(self._root, timeout)

    def __call__(self, design: Floats) -> list[float]:
        values, folder = self._setup.inputs.values(design.tolist()), self._new_folder()
        ended, kept, place = None, False, self._first_failures.start()
        try:
            self._copy_case(folder, values)
            before = stamps(folder)
            ended = self._run(folder, values)
            results = self._read(ended, folder, changed(before, stamps(folder)))
        except EvaluationError as error:
            kept = bool(ended and self._keep(folder, ended))
            if (reason := self._first_failures.fail(place, error)) and not self._keep_going:
                raise StopWorking(self._name, reason) from None
            if kept:
                raise EvaluationError(f"{error!s:.700}; its folder is kept: {folder}") from None
            raise
        else:
            self._first_failures.succeed()
            kept = self._keep_all and self._keep(folder, ended)
            return results
        finally:
            if not kept:
                shutil.rmtree(folder, ignore_errors=True)
            if self._shared:
                self._shared.check()

    def close(self) -> None:
        self._processes.close()
        if self._kept:
            which = "design" if self._keep_all else "failed design"
            note(f"The folders of {counted(self._kept, which)} are in {self._root}")
        if self._shared and self._shared.warning:
            warn(["copies of the program shared a folder that was written to; see above"])

    def _new_folder(self) -> Path:
        """Named by the id. A design that comes a second time, after a lost lease, gets another."""
        with self._lock:
            if self._processes.closed:
                raise EvaluationError("the worker is stopping")
            folder = self._root / str(evaluation_id())
            while folder.exists():
                folder = folder.with_name(f"{folder.name}-again")
            try:
                folder.mkdir(parents=True)
            except OSError as error:
                raise StopWorking("--scratch", f"cannot make {folder}: {error.strerror}") from None
            return folder

    def _copy_case(self, folder: Path, values: list[Value]) -> None:
        try:
            if self._setup.case:
                self._setup.case.copy_to(folder, values)
        except OSError as error:
            cause = f"cannot be copied to {folder}: {error}; --scratch chooses another place"
            raise StopWorking("--case", cause) from None

    def _run(self, folder: Path, values: list[Value]) -> Ended:
        _, inputs, command, case, _ = self._setup
        settings = {
            "PARETOD_RUN_ID": self._run_id,
            "PARETOD_EVALUATION_ID": str(evaluation_id()),
            SCRATCH_VARIABLE: str(folder),
        }
        if not case:
            return self._processes.run(command, inputs.line(values), None, settings)
        arguments = [inputs.fill(word, values) for word in command[1:]]
        check_arguments(command[0], command[1:], arguments)
        # Windows looks for a relative path from our working folder, and not from the program's.
        command = [str(folder / command[0]), *arguments]
        settings["PWD"] = str(folder)  # Some programs trust it more than the working folder.
        return self._processes.run(command, inputs.line(values), folder, settings)

    def _read(self, ended: Ended, folder: Path, written: list[Path]) -> list[float]:
        if ended.fault:
            reason = last_line(ended.stderr)[-300:]
            raise EvaluationError(f"the program {ended.fault}" + (f": {reason}" if reason else ""))
        source = self._setup.results
        if source and source != _STDOUT:
            results = from_file(self._value_names.names, folder / source, source)
        else:
            searched = written if self._setup.case and not source else None
            results = from_stdout(self._value_names, ended.stdout, searched)
        for name, value in zip(self._value_names.names, results, strict=True):
            self._units.check(name, value)
        # An output may be NaN, unless a formula needs it. The server decides that.
        judged = (*self._value_names.objectives, *self._value_names.constraints)
        for name, value in zip(judged, results, strict=False):
            if self._setup.case and not math.isfinite(value):
                raise EvaluationError(f"{quoted(name)} is {value}")
        return results

    def _keep(self, folder: Path, ended: Ended) -> bool:
        """Keeps a folder that has something to show, with what the program printed."""
        with self._lock, contextlib.suppress(OSError):
            room = self._keep_all or self._kept < MAX_FAILED_FOLDERS
            if room and not self._processes.closed and (self._setup.case or any(folder.iterdir())):
                (folder / KEPT_STDOUT).write_text(ended.stdout, "utf-8")
                (folder / "paretod-stderr.txt").write_text(ended.stderr, "utf-8")
                self._kept += 1
                return True
        return False
