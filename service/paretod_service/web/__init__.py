"""The HTTP port: the API over Connect, gRPC-Web and JSON, the dashboard, metrics and health."""

from paretod_service.web.listener import WebServer, start_web

__all__ = ["WebServer", "start_web"]
