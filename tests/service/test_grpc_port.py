import logging
import time

import grpc
import pytest
from google.protobuf import descriptor_pb2
from grpc import StatusCode
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2

from paretod import v1
from paretod_service.api import SERVICE
from paretod_service.errors import StartError
from paretod_service.logs import JsonFormatter
from paretod_service.server import embedded
from paretod_service.settings import Settings
from support.calls import cancel, create, optimize, refused
from support.certificates import self_signed
from support.servers import own_server


def reflect(channel, version, metadata=(), **request):
    call = channel.stream_stream(
        f"/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo",
        reflection_pb2.ServerReflectionRequest.SerializeToString,
        reflection_pb2.ServerReflectionResponse.FromString,
    )
    return next(call(iter([reflection_pb2.ServerReflectionRequest(**request)]), metadata=metadata))


@pytest.mark.parametrize("version", ["v1", "v1alpha"])
def test_reflection_describes_every_service_that_it_lists(server, version):
    with grpc.insecure_channel(server.address) as channel:
        listed = reflect(channel, version, list_services="").list_services_response.service
        assert SERVICE.full_name in [service.name for service in listed]
        for service in listed:
            found = reflect(channel, version, file_containing_symbol=service.name)
            wire = found.file_descriptor_response.file_descriptor_proto[0]
            file = descriptor_pb2.FileDescriptorProto.FromString(wire)
            assert f"{file.package}.{file.service[0].name}" == service.name


def test_a_port_is_never_shared(server, tmp_path):
    port = int(server.address.rpartition(":")[2])
    with pytest.raises(StartError, match="--port"), own_server(tmp_path, port=port):
        pass


def test_a_quiet_stream_survives_eager_keepalive_pings(server, stub):
    problem = {"variables": [{"name": "x", "choices": [1]}], "objectives": [{}, {}]}
    run_id = create(stub, problem=problem | {"client_evaluated": True})
    eager = [("grpc.keepalive_time_ms", 100), ("grpc.http2.max_pings_without_data", 0)]
    with grpc.insecure_channel(server.address, eager) as channel:
        stream = v1.OptimizerServiceStub(channel).WatchRun(v1.WatchRunRequest(run_id=run_id))
        next(stream)
        time.sleep(1.5)
        cancel(stub, run_id)
        assert list(stream)[-1].state == v1.RUN_STATE_CANCELLED


def test_a_quiet_stream_has_heartbeats_if_it_asks_for_them(tmp_path):
    problem = {"variables": [{"name": "x", "choices": [1]}], "objectives": [{}, {}]}
    with own_server(tmp_path, keepalive_seconds=0.1) as stub:
        spec = {"problem": problem | {"client_evaluated": True}}
        stream = stub.Optimize(v1.OptimizeRequest(spec=spec, heartbeats=True))
        run_id = next(snapshot.run_id for snapshot in stream if snapshot.sequence)
        unasked = stub.WatchRun(v1.WatchRunRequest(run_id=run_id))
        assert [next(stream), next(stream)] == [v1.Snapshot()] * 2
        stream.cancel()
        snapshots = list(unasked)
    assert all(snapshot.sequence for snapshot in snapshots)
    assert snapshots[-1].state == v1.RUN_STATE_CANCELLED


def test_over_tls_every_call_but_health_needs_a_token(tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "paretod_service")
    cert, key = self_signed(tmp_path)
    access = {"tokens": ("old-secret", "new-secret"), "tls_cert": cert, "tls_key": key}
    credentials = grpc.ssl_channel_credentials(cert.read_bytes())
    with (
        embedded(Settings(port=0, http_port=None, data_dir=tmp_path, **access)) as server,
        grpc.secure_channel(server.address, credentials) as channel,
        grpc.insecure_channel(server.address) as plain,
    ):
        stub = v1.OptimizerServiceStub(channel)
        assert (
            health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest()).status == 1
        )
        for header in (None, "Bearer bad-secret", "Bearer ", "new-secret", "Basic new-secret"):
            metadata = [("authorization", header)] if header else []
            for method in SERVICE.methods:
                request = getattr(v1, method.input_type.name)()
                with refused(StatusCode.UNAUTHENTICATED):
                    next(getattr(stub, method.name)(request, metadata=metadata))
            with refused(StatusCode.UNAUTHENTICATED):
                reflect(channel, "v1", metadata, list_services="")
        for header in ("Bearer old-secret", "bearer new-secret"):
            request = v1.OptimizeRequest(spec={"problem": {"builtin": "sch"}})
            assert list(stub.Optimize(request, metadata=[("authorization", header)]))
        with refused(StatusCode.UNAVAILABLE):
            optimize(v1.OptimizerServiceStub(plain))
    log = "".join(map(JsonFormatter().format, caplog.records))
    assert "run ended" in log
    assert "secret" not in log


@pytest.mark.parametrize(
    ("settings", "flag"),
    [
        ({"host": "0.0.0.0"}, "--allow-unauthenticated"),
        ({"host": ""}, "--allow-unauthenticated"),
        ({"tokens": ("",)}, "--token"),
        ({"tls_cert": __file__}, "go together"),
        ({"tls_cert": __file__, "tls_key": __file__}, "PEM"),
    ],
)
def test_unsafe_or_broken_access_settings_stop_the_start(tmp_path, settings, flag):
    with pytest.raises(StartError, match=flag), own_server(tmp_path, **settings):
        pass


def test_a_fault_of_ours_is_internal_and_shows_no_traceback(stub, monkeypatch):
    def broken(*_):
        raise KeyError("private detail")

    monkeypatch.setattr("paretod_service.runs.slices.Slicer.work", broken)
    with pytest.raises(grpc.RpcError) as caught:
        optimize(stub, problem={"builtin": "sch"})
    assert caught.value.code() == StatusCode.INTERNAL
    assert "private detail" not in caught.value.details()
