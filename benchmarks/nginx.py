"""A real nginx in front of gRPC ports, on loopback."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.server_process import free_port

_CONFIG = """
daemon off;
master_process off;
pid {folder}/nginx.pid;
error_log {folder}/error.log;
events {{}}
http {{
    access_log off;
    client_body_temp_path {folder}/body;
    proxy_temp_path {folder}/proxy;
    fastcgi_temp_path {folder}/fastcgi;
    uwsgi_temp_path {folder}/uwsgi;
    scgi_temp_path {folder}/scgi;
    {sites}
}}
"""
_GRPC_SITE = """
upstream replicas {{ {servers} }}
server {{
    listen {address} http2;
    location / {{
        grpc_pass grpc://replicas;
        grpc_read_timeout {milliseconds}ms;
    }}
}}
"""


@contextmanager
def nginx(folder: Path, *upstreams: str, quiet_seconds: float) -> Iterator[str]:
    """Gives its address. All is as nginx comes, but the time for which a stream may be quiet."""
    address, milliseconds = f"127.0.0.1:{free_port()}", round(1000 * quiet_seconds)
    servers = " ".join(f"server {upstream} fail_timeout=1s;" for upstream in upstreams)
    site = _GRPC_SITE.format(address=address, servers=servers, milliseconds=milliseconds)
    with nginx_serving(folder, site):
        yield address


@contextmanager
def nginx_serving(folder: Path, sites: str) -> Iterator[None]:
    config = folder / "nginx.conf"
    config.write_text(_CONFIG.format(folder=folder, sites=sites))
    with subprocess.Popen(["nginx", "-e", folder / "error.log", "-c", config]) as process:
        try:
            while process.poll() is None and not (folder / "nginx.pid").exists():
                time.sleep(0.01)
            assert process.poll() is None, (folder / "error.log").read_text()
            yield
        finally:
            process.kill()
