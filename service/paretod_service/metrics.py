"""What /metrics reports."""

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)

_LATENCY_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30, 300)


class Metrics:
    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.runs = Gauge("paretod_runs", "Stored runs, by state.", ["state"], registry=registry)
        self.queue_depth = Gauge("paretod_queue_depth", "Runs waiting to start.", registry=registry)
        self.watchers = Gauge("paretod_watchers", "Open snapshot streams.", registry=registry)
        self.evaluations = Counter("paretod_evaluations", "Designs evaluated.", registry=registry)
        self.rpc_seconds = Histogram(
            "paretod_rpc_duration_seconds",
            "Time from a call's start to its end.",
            ["method", "code"],
            buckets=_LATENCY_BUCKETS,
            registry=registry,
        )

    def render(self) -> bytes:
        return generate_latest(self._registry)
