"""A real nginx in front of a gRPC port, on loopback."""

import socket
import subprocess
from contextlib import contextmanager

from support.calls import eventually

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
    server {{
        listen 127.0.0.1:{port} http2;
        location / {{
            grpc_pass grpc://{upstream};
            grpc_read_timeout {milliseconds}ms;
        }}
    }}
}}
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def nginx(folder, upstream, *, quiet_seconds):
    """Gives its address. All is as nginx comes, but the time for which a stream may be quiet."""
    port, config = free_port(), folder / "nginx.conf"
    milliseconds = round(1000 * quiet_seconds)
    config.write_text(
        _CONFIG.format(folder=folder, port=port, upstream=upstream, milliseconds=milliseconds)
    )
    with subprocess.Popen(["nginx", "-e", folder / "error.log", "-c", config]) as process:
        try:
            eventually(lambda: process.poll() is not None or (folder / "nginx.pid").exists())
            assert process.poll() is None, (folder / "error.log").read_text()
            yield f"127.0.0.1:{port}"
        finally:
            process.kill()
