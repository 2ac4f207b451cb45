"""The gRPC port: the service, health and reflection."""
