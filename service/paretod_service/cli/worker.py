"""`paretod worker`: evaluate a run's designs with a program."""

from paretod_service.cli import display
from paretod_service.cli.connection import Connection
from paretod_service.cli.console import say
from paretod_service.cli.options import RunId
from paretod_service.cli.outcome import run_name
from paretod_service.cli.progress import Progress
from paretod_service.cli.simulator import Program


def worker(run_id: RunId, program: Program, connection: Connection) -> None:
    """Evaluate a run's designs with a program, until the run ends.

    The program starts once for each design. It reads the variables from one line on stdin, and
    prints the objectives, then the constraints, on its last line of stdout, or prints each as
    NAME = value. With --case, it runs in its own copy of a folder of input files.
    """
    program.check()
    progress = Progress(as_json=False)
    with connection.open(stored_runs=True) as client:
        spec = client.get_run(run_id).spec
        with program.running(program.prepare(spec.problem), run_id) as simulator, progress.shown():
            result = client.work(run_id, simulator, workers=program.workers, on_snapshot=progress)
    say(display.summary(run_name(spec), result.snapshot))
