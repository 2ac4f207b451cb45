"""Plain HTTP calls to the service, as curl or a page would make them."""

import json
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPMessage, HTTPSConnection
from typing import NamedTuple

SERVICE = "/paretod.v1.OptimizerService"


class Answer(NamedTuple):
    status: int
    headers: HTTPMessage
    body: bytes

    def json(self):
        return json.loads(self.body)


@contextmanager
def web_server(data_dir, **settings):
    """A server on a thread, with an HTTP port."""
    from paretod_service.server import embedded
    from paretod_service.settings import Settings

    chosen = Settings(**{"port": 0, "http_port": 0, "data_dir": data_dir} | settings)
    with embedded(chosen) as server:
        yield server


def fetch(server, path, verb="GET", body=None, tls=None, **headers):
    """Underscores in the headers' names stand for hyphens."""
    address = server.http_address
    connection = HTTPSConnection(address, context=tls) if tls else HTTPConnection(address)
    with closing(connection):
        connection.request(verb, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
        response = connection.getresponse()
        return Answer(response.status, response.headers, response.read())


def post(server, method, request, **options):
    body = request if isinstance(request, bytes) else json.dumps(request).encode()
    options = {"content_type": "application/json"} | options
    return fetch(server, f"{SERVICE}/{method}", "POST", body, **options)


@contextmanager
def open_stream(address, method, request):
    """Gives an iterator over a Connect stream's messages, the closing one included."""
    body = json.dumps(request).encode()
    envelope = b"\0" + len(body).to_bytes(4) + body
    with closing(HTTPConnection(address)) as connection:
        headers = {"content-type": "application/connect+json"}
        connection.request("POST", f"{SERVICE}/{method}", envelope, headers)
        with connection.getresponse() as response:
            prefixes = iter(lambda: response.read(5), b"")
            yield (json.loads(response.read(int.from_bytes(prefix[1:]))) for prefix in prefixes)
