"""The flags that say which program evaluates, and how."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from paretod import v1
from paretod_engine.errors import InputError
from paretod_service.cli.console import warn
from paretod_service.cli.simulator.case import Case
from paretod_service.cli.simulator.evaluation import Setup, Simulator
from paretod_service.cli.simulator.inputs import Inputs, has_placeholder
from paretod_service.cli.simulator.process import StopWorking

_SCRIPTS = (".py", ".sh", ".jl", ".r", ".m", ".pl", ".rb", ".js", ".tcl", ".lua", ".ps1")


@dataclass(frozen=True, kw_only=True)
class Program:
    command: Annotated[
        list[str] | None,
        typer.Argument(metavar="[-- PROGRAM ARGUMENTS...]", help="Evaluates each design."),
    ] = None
    workers: Annotated[
        int, typer.Option(metavar="N", min=1, max=1024, help="Copies of the program at once.")
    ] = 1
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="End an evaluation after this long.")
    ] = 3600.0
    case: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Run in a copy of it, with {{name}} filled in."),
    ] = None
    results: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="With --case: read the values there; - is stdout."),
    ] = None
    scratch: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where each design's folder is made.")
    ] = None
    keep_all: Annotated[
        bool, typer.Option("--keep-all", help="Keep the folders of designs that succeed, too.")
    ] = False
    keep_going: Annotated[
        bool, typer.Option("--keep-going", help="Go on even if the first designs all fail alike.")
    ] = False

    @property
    def given(self) -> bool:
        """Whether anything was asked for that makes no sense without a program."""
        return bool(self.command or self.case or self.results or self.scratch or self.keep_all)

    def check(self) -> None:
        if not self.timeout > 0:
            raise InputError("--timeout", f"is {self.timeout}; give seconds above 0, or inf")
        if not self.command:
            raise InputError("PROGRAM", "is missing; end the command with `-- ./simulator`")
        if self.case and not self.case.is_dir():
            raise InputError("--case", f"{self.case} is not a folder; give that of the input files")
        if self.results and not self.case:
            raise InputError("--results", "names a file in a design's own folder; add --case")
        if self.results and _leads_out(self.results):
            raise InputError(
                "--results",
                f"is {self.results}, which all designs would share; give a path within the case",
            )
        if self.case and self.scratch and self.scratch.resolve() == self.case.resolve():
            raise InputError("--scratch", "is the case itself; give another folder")
        self._found(self.command[0])

    def prepare(self, problem: v1.Problem) -> Setup:
        """Reads the case, so that a fault in it is refused before any design is taken."""
        assert self.command
        inputs, case = Inputs(problem.variables), None
        command = [self._found(self.command[0]), *self.command[1:]]
        if self.case:
            left_out = [self.scratch.resolve()] if self.scratch else []
            # Results of an earlier run would pass for a design's own if the program wrote none.
            left_out += [self.case.resolve() / self.results] if self.results else []
            case, command = Case(self.case, inputs, left_out), self._from_any_folder(command)
            used = case.used.union(*(inputs.check(word, "PROGRAM") for word in command))
            if used and (unused := ", ".join(inputs.unused(used))):
                warn([f"no file in {self.case} has a {{{{name}}}} for {unused:.200}"])
        elif any(map(has_placeholder, command)):
            warn(["{{name}} is filled in only with --case"])
        return Setup(problem, inputs, command, case, self.results)

    @contextlib.contextmanager
    def running(self, setup: Setup, run_id: str) -> Iterator[Simulator]:
        """No process of the program outlives the block."""
        simulator = Simulator(
            setup,
            run_id,
            workers=self.workers,
            timeout=self.timeout,
            scratch=self.scratch,
            keep_all=self.keep_all,
            keep_going=self.keep_going,
        )
        try:
            yield simulator
        except StopWorking as fault:
            raise InputError(*fault.args) from None
        finally:
            simulator.close()

    def _in_case(self, word: str) -> Path | None:
        """The file in the case that a word of the command names, if there is one."""
        if self.case is None or _leads_out(word):
            return None
        return self.case / word if _is_file(self.case / word) else None

    def _found(self, program: str) -> str:
        """The program's absolute path or, if it is part of the case, its path within that.

        Windows cannot start a .bat by a name without its ending, as `shutil.which` can find it.
        """
        if self.case and _has_folder(program) and not _leads_out(program):
            if found := _which(self.case / program):
                return str(Path(program).with_name(Path(found).name))
            if self._in_case(program):
                raise _not_executable(program, self.case / program)
        if found := _which(Path(program)) if _has_folder(program) else shutil.which(program):
            return str(Path(found).absolute())
        raise _not_executable(program, self._in_case(program) or Path(program))

    def _from_any_folder(self, command: list[str]) -> list[str]:
        """An interpreter's script that is not in the case is found from here."""
        program, *arguments = command
        for place, word in enumerate(arguments):
            if word.lower().endswith(_SCRIPTS) and _is_file(word) and not self._in_case(word):
                arguments[place] = str(Path(word).absolute())
        return [program, *arguments]


def _which(path: Path) -> str | None:
    """Python 3.11 tries the endings of Windows only in a search along a PATH."""
    return shutil.which(path.absolute()) or shutil.which(path.name, path=path.absolute().parent)


def _not_executable(program: str, path: Path) -> InputError:
    if not _is_file(path):
        fix = "no such program; there is no shell, so give each argument as its own word"
    elif os.access(path, os.X_OK):
        fix = f"is not on the PATH; write ./{program}"
    else:
        fix = "is not executable; run chmod +x on it, or put its interpreter first"
    return InputError(program, fix)


def _has_folder(program: str) -> bool:
    """Whether it is a path, as ./solver is, and not a name to look for on the PATH."""
    return Path(program).name != program


def _leads_out(path: str) -> bool:
    return Path(path).is_absolute() or ".." in Path(path).parts


def _is_file(path: str | Path) -> bool:
    try:
        return Path(path).is_file()
    except OSError:  # An argument may be too long for a file's name.
        return False
