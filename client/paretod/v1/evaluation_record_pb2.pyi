from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class Evaluation(_message.Message):
    __slots__ = ("id", "variables", "objectives", "constraints", "error", "outputs")
    ID_FIELD_NUMBER: _ClassVar[int]
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    id: int
    variables: _containers.RepeatedScalarFieldContainer[float]
    objectives: _containers.RepeatedScalarFieldContainer[float]
    constraints: _containers.RepeatedScalarFieldContainer[float]
    error: str
    outputs: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, id: _Optional[int] = ..., variables: _Optional[_Iterable[float]] = ..., objectives: _Optional[_Iterable[float]] = ..., constraints: _Optional[_Iterable[float]] = ..., error: _Optional[str] = ..., outputs: _Optional[_Iterable[float]] = ...) -> None: ...
