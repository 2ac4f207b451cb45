"""Protobuf messages to the engine's types, and back."""
