"""Reruns every experiment, and rewrites the tables of docs/methods/papers.md and the figures."""

import re
import sys
from pathlib import Path

from benchmarks.papers import classic_nsga2, epsilon_ga, preferences
from benchmarks.papers.report import Report
from benchmarks.server_process import fresh_server
from paretod import Client

DOCS = Path(__file__).parents[2] / "docs"


def with_table(page: str, name: str, table: str) -> str:
    """Replaces what stands between `<!-- name -->` and the next `<!-- end -->`."""
    marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    page, count = marked.subn(lambda found: f"{found[1]}\n{table}\n{found[2]}", page)
    if count != 1:
        sys.exit(f"docs/methods/papers.md has {count} places for the table {name}; mark one")
    return page


def main() -> None:
    report = Report(DOCS / "figures")
    print("Starting a server. The first start compiles its kernels.", file=sys.stderr)
    with fresh_server() as server, Client(server.address) as client:
        for study in (epsilon_ga, preferences, classic_nsga2):
            study.run(client, report)
    path = DOCS / "methods" / "papers.md"
    page = path.read_text(encoding="utf-8")
    for name, table in report.tables.items():
        page = with_table(page, name, table)
    path.write_text(page, encoding="utf-8")
    print("Wrote docs/methods/papers.md and its figures in docs/figures.", file=sys.stderr)


if __name__ == "__main__":
    main()
