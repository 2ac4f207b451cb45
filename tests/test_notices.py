"""Every warning has a code, and docs/notices.md lists exactly the codes in the source."""

import ast
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parent.parent
SOURCES = [
    path
    for package in ("engine", "client", "service")
    for path in (ROOT / package).rglob("*.py")
    if "_pb2" not in path.name
]


def calls():
    for path in SOURCES:
        if re.search(r"Notice\(|warn\(|warnings", text := path.read_text("utf-8")):
            yield from ((path, it) for it in ast.walk(ast.parse(text)) if isinstance(it, ast.Call))


def test_the_docs_list_every_code_once_and_no_other():
    found = set()
    for _, call in calls():
        if ast.unparse(call.func) in ("Notice", "v1.Notice", "warn", "self._note"):
            codes = [*call.args[:1], *(it.value for it in call.keywords if it.arg == "code")]
            found |= {it.value for it in codes if isinstance(it, ast.Constant)}
    listed = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/notices.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(found)


def test_warnings_are_written_only_together_with_their_notices():
    written = {"warnings": Counter(), "notices": Counter()}
    for path, call in calls():
        name = ast.unparse(call.func)
        fields = [it.arg for it in call.keywords] if name.startswith("v1.") else []
        for field in fields + re.findall(r"\.(\w+)\.(?:append|extend|add)$", name):
            written.get(field, Counter())[path.relative_to(ROOT)] += 1
    assert written["warnings"] and not written["warnings"] - written["notices"]
