import re
from urllib.parse import urljoin

import pytest
from prometheus_client.parser import text_string_to_metric_families

from support.calls import optimize
from support.web import fetch


def test_every_file_that_the_page_needs_is_served(server):
    pending, seen = ["/"], set()
    while pending:
        seen.add(path := pending.pop())
        answer = fetch(server, path)
        assert answer.status == 200, path
        if "/vendor/" not in path:
            links = re.findall(r'(?:src=|href=|from )"([^"#]+)"', answer.body.decode())
            pending += {urljoin(path, link) for link in links} - seen
        if path.endswith("js"):
            assert answer.headers.get_content_type() == "text/javascript"
    assert "/vendor/js-yaml/js-yaml.esm.min.mjs" in seen


def test_the_page_may_load_only_its_own_files_and_cannot_be_framed(server):
    policy = fetch(server, "/").headers["content-security-policy"]
    directives = dict(directive.split(maxsplit=1) for directive in policy.split(";"))
    assert directives["default-src"] == directives["frame-ancestors"] == "'none'"
    assert set(directives.values()) == {"'none'", "'self'"}


def test_an_unchanged_file_is_not_sent_twice(server):
    tag = fetch(server, "/js/main.js").headers["etag"]
    assert fetch(server, "/js/main.js", if_none_match=tag).status == 304
    assert fetch(server, "/js/api.js", if_none_match=tag).status == 200


@pytest.mark.parametrize("path", ["/../app.py", "/%2e%2e/app.py", "/js", "/js/%00", "/%ff"])
def test_no_other_file_is_served(server, path):
    assert fetch(server, path).status == 404


def test_metrics_count_runs_evaluations_and_calls(server, stub):
    def samples():
        families = text_string_to_metric_families(fetch(server, "/metrics").body.decode())
        return {
            (sample.name, *sorted(sample.labels.values())): sample.value
            for family in families
            for sample in family.samples
        }

    before = samples()
    optimize(stub, problem={"builtin": "sch"}, nsga2={"population_size": 10, "generations": 4})
    grown = {key: value - before.get(key, 0) for key, value in samples().items()}
    assert grown["paretod_runs", "succeeded"] >= 1
    assert grown["paretod_evaluations_total",] >= 50
    assert grown["paretod_rpc_duration_seconds_count", "OK", "Optimize"] == 1
    assert ("paretod_queue_depth",) in grown
