from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Preference(_message.Message):
    __slots__ = ("weights", "dispersion", "ideal", "nadir", "wsfm", "wmm", "reference_point", "knee", "requirements", "log")
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    DISPERSION_FIELD_NUMBER: _ClassVar[int]
    IDEAL_FIELD_NUMBER: _ClassVar[int]
    NADIR_FIELD_NUMBER: _ClassVar[int]
    WSFM_FIELD_NUMBER: _ClassVar[int]
    WMM_FIELD_NUMBER: _ClassVar[int]
    REFERENCE_POINT_FIELD_NUMBER: _ClassVar[int]
    KNEE_FIELD_NUMBER: _ClassVar[int]
    REQUIREMENTS_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    weights: _containers.RepeatedScalarFieldContainer[float]
    dispersion: float
    ideal: _containers.RepeatedScalarFieldContainer[float]
    nadir: _containers.RepeatedScalarFieldContainer[float]
    wsfm: Wsfm
    wmm: Wmm
    reference_point: ReferencePoint
    knee: Knee
    requirements: _containers.RepeatedCompositeFieldContainer[Requirement]
    log: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, weights: _Optional[_Iterable[float]] = ..., dispersion: _Optional[float] = ..., ideal: _Optional[_Iterable[float]] = ..., nadir: _Optional[_Iterable[float]] = ..., wsfm: _Optional[_Union[Wsfm, _Mapping]] = ..., wmm: _Optional[_Union[Wmm, _Mapping]] = ..., reference_point: _Optional[_Union[ReferencePoint, _Mapping]] = ..., knee: _Optional[_Union[Knee, _Mapping]] = ..., requirements: _Optional[_Iterable[_Union[Requirement, _Mapping]]] = ..., log: _Optional[_Iterable[str]] = ...) -> None: ...

class Requirement(_message.Message):
    __slots__ = ("name", "at_least", "at_most", "one_of", "none_of")
    NAME_FIELD_NUMBER: _ClassVar[int]
    AT_LEAST_FIELD_NUMBER: _ClassVar[int]
    AT_MOST_FIELD_NUMBER: _ClassVar[int]
    ONE_OF_FIELD_NUMBER: _ClassVar[int]
    NONE_OF_FIELD_NUMBER: _ClassVar[int]
    name: str
    at_least: float
    at_most: float
    one_of: _containers.RepeatedScalarFieldContainer[str]
    none_of: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., at_least: _Optional[float] = ..., at_most: _Optional[float] = ..., one_of: _Optional[_Iterable[str]] = ..., none_of: _Optional[_Iterable[str]] = ...) -> None: ...

class Knee(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Wsfm(_message.Message):
    __slots__ = ("minimax",)
    MINIMAX_FIELD_NUMBER: _ClassVar[int]
    minimax: bool
    def __init__(self, minimax: _Optional[bool] = ...) -> None: ...

class Wmm(_message.Message):
    __slots__ = ("p", "raw")
    P_FIELD_NUMBER: _ClassVar[int]
    RAW_FIELD_NUMBER: _ClassVar[int]
    p: float
    raw: bool
    def __init__(self, p: _Optional[float] = ..., raw: _Optional[bool] = ...) -> None: ...

class ReferencePoint(_message.Message):
    __slots__ = ("points",)
    POINTS_FIELD_NUMBER: _ClassVar[int]
    points: _containers.RepeatedCompositeFieldContainer[Point]
    def __init__(self, points: _Optional[_Iterable[_Union[Point, _Mapping]]] = ...) -> None: ...

class Point(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, values: _Optional[_Iterable[float]] = ...) -> None: ...
