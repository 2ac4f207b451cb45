"""A run as it goes: a bar on a terminal, an occasional line in a log, or JSON."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

import typer

from paretod import Client, RunResult, v1
from paretod_service.cli.console import counted, note, number, say_json, warn

_LINE_SECONDS = 5.0


def status(snapshot: v1.Snapshot) -> str:
    parts = [counted(snapshot.evaluations, "evaluation")]
    if snapshot.failed_evaluations:
        parts[0] += f" ({snapshot.failed_evaluations:,} failed)"
    if snapshot.boxes:
        parts = [f"{snapshot.boxes:,} boxes"]
        if snapshot.guarantee.epsilon:
            parts.append(
                f"within {', '.join(number(e, 3) for e in snapshot.guarantee.epsilon[:3])}"
            )
    elif 0 < 2 * snapshot.generation < snapshot.evaluations:  # Not one design at a time.
        parts.insert(0, f"generation {snapshot.generation:,}")
    return ", ".join([*parts, counted(snapshot.total_solutions, "design")])


class Progress:
    """Call it with each snapshot, inside `with progress.shown():`."""

    def __init__(self, as_json: bool) -> None:
        self.run_id = ""
        self._as_json = as_json
        self._warned: set[str] = set()
        self._next_line = 0.0
        self._interrupted = False
        self._draw: Callable[[v1.Snapshot], None] = self._write_line

    def __call__(self, snapshot: v1.Snapshot) -> None:
        if self._as_json:
            say_json(snapshot)
        # Later warnings may hold counts that keep changing, so they wait for the end.
        if not self.run_id or snapshot.stop_reason:
            warn(warning for warning in snapshot.warnings if warning not in self._warned)
            self._warned.update(snapshot.warnings)
        self.run_id = snapshot.run_id
        self._draw(snapshot)

    def follow(self, client: Client, optimize: Callable[[], RunResult]) -> RunResult:
        """On Ctrl-C, cancels the run and gives what it had found. A second Ctrl-C gives up."""
        try:
            with self.shown():
                return optimize()
        except KeyboardInterrupt:
            if not self.run_id:
                raise
        self._interrupted = True
        client.cancel_run(self.run_id)
        return client.wait(self.run_id, on_snapshot=self)

    def exit_if_cut_short(self, result: RunResult) -> None:
        if self._interrupted:
            raise KeyboardInterrupt
        if result.snapshot.state != v1.RUN_STATE_SUCCEEDED:
            raise typer.Exit(1)

    @contextlib.contextmanager
    def shown(self) -> Iterator[None]:
        if not sys.stderr.isatty() or (self._as_json and sys.stdout.isatty()):
            yield
            return
        from rich import progress
        from rich.console import Console

        bar = progress.Progress(
            progress.BarColumn(bar_width=16),
            progress.TaskProgressColumn(markup=False, text_format="{task.percentage:>3.0f}%"),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=Console(stderr=True, markup=False, highlight=False, emoji=False),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=5,
        )
        task = bar.add_task("starting", total=None)
        self._draw = lambda s: bar.update(
            task, description=status(s), completed=s.progress, total=1
        )
        with bar:
            yield

    def _write_line(self, snapshot: v1.Snapshot) -> None:
        if time.monotonic() >= self._next_line and not snapshot.stop_reason:
            self._next_line = time.monotonic() + _LINE_SECONDS
            note(f"{snapshot.progress:4.0%} {status(snapshot)}")
