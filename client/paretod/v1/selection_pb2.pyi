from paretod.v1 import front_pb2 as _front_pb2
from paretod.v1 import notice_pb2 as _notice_pb2
from paretod.v1 import preference_pb2 as _preference_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class SelectSolutionRequest(_message.Message):
    __slots__ = ("run_id", "front", "preference", "trades", "names")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    FRONT_FIELD_NUMBER: _ClassVar[int]
    PREFERENCE_FIELD_NUMBER: _ClassVar[int]
    TRADES_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    front: _front_pb2.Front
    preference: _preference_pb2.Preference
    trades: bool
    names: bool
    def __init__(self, run_id: _Optional[str] = ..., front: _Optional[_Union[_front_pb2.Front, _Mapping]] = ..., preference: _Optional[_Union[_preference_pb2.Preference, _Mapping]] = ..., trades: _Optional[bool] = ..., names: _Optional[bool] = ...) -> None: ...

class SelectSolutionResponse(_message.Message):
    __slots__ = ("index", "solution", "score", "region", "warnings", "margins", "output_names", "trades", "remaining", "names", "notices", "as_built", "rates")
    INDEX_FIELD_NUMBER: _ClassVar[int]
    SOLUTION_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    REGION_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    MARGINS_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_NAMES_FIELD_NUMBER: _ClassVar[int]
    TRADES_FIELD_NUMBER: _ClassVar[int]
    REMAINING_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    AS_BUILT_FIELD_NUMBER: _ClassVar[int]
    RATES_FIELD_NUMBER: _ClassVar[int]
    index: int
    solution: _front_pb2.Solution
    score: float
    region: _containers.RepeatedCompositeFieldContainer[RegionMember]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    margins: _containers.RepeatedCompositeFieldContainer[Margin]
    output_names: _containers.RepeatedScalarFieldContainer[str]
    trades: _containers.RepeatedCompositeFieldContainer[Trade]
    remaining: int
    names: _front_pb2.Front
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    as_built: AsBuilt
    rates: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, index: _Optional[int] = ..., solution: _Optional[_Union[_front_pb2.Solution, _Mapping]] = ..., score: _Optional[float] = ..., region: _Optional[_Iterable[_Union[RegionMember, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., margins: _Optional[_Iterable[_Union[Margin, _Mapping]]] = ..., output_names: _Optional[_Iterable[str]] = ..., trades: _Optional[_Iterable[_Union[Trade, _Mapping]]] = ..., remaining: _Optional[int] = ..., names: _Optional[_Union[_front_pb2.Front, _Mapping]] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ..., as_built: _Optional[_Union[AsBuilt, _Mapping]] = ..., rates: _Optional[_Iterable[float]] = ...) -> None: ...

class Trade(_message.Message):
    __slots__ = ("objective", "index", "changes")
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    objective: int
    index: int
    changes: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, objective: _Optional[int] = ..., index: _Optional[int] = ..., changes: _Optional[_Iterable[float]] = ...) -> None: ...

class Margin(_message.Message):
    __slots__ = ("name", "margin", "binds", "price", "price_direction")
    NAME_FIELD_NUMBER: _ClassVar[int]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    BINDS_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    PRICE_DIRECTION_FIELD_NUMBER: _ClassVar[int]
    name: str
    margin: float
    binds: bool
    price: _containers.RepeatedScalarFieldContainer[float]
    price_direction: int
    def __init__(self, name: _Optional[str] = ..., margin: _Optional[float] = ..., binds: _Optional[bool] = ..., price: _Optional[_Iterable[float]] = ..., price_direction: _Optional[int] = ...) -> None: ...

class RegionMember(_message.Message):
    __slots__ = ("index", "solution", "score")
    INDEX_FIELD_NUMBER: _ClassVar[int]
    SOLUTION_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    index: int
    solution: _front_pb2.Solution
    score: float
    def __init__(self, index: _Optional[int] = ..., solution: _Optional[_Union[_front_pb2.Solution, _Mapping]] = ..., score: _Optional[float] = ...) -> None: ...

class AsBuilt(_message.Message):
    __slots__ = ("objectives", "margins", "proved")
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    MARGINS_FIELD_NUMBER: _ClassVar[int]
    PROVED_FIELD_NUMBER: _ClassVar[int]
    objectives: _containers.RepeatedCompositeFieldContainer[AsBuiltValue]
    margins: _containers.RepeatedCompositeFieldContainer[AsBuiltValue]
    proved: bool
    def __init__(self, objectives: _Optional[_Iterable[_Union[AsBuiltValue, _Mapping]]] = ..., margins: _Optional[_Iterable[_Union[AsBuiltValue, _Mapping]]] = ..., proved: _Optional[bool] = ...) -> None: ...

class AsBuiltValue(_message.Message):
    __slots__ = ("name", "drawn", "worst", "cause", "cause_share")
    NAME_FIELD_NUMBER: _ClassVar[int]
    DRAWN_FIELD_NUMBER: _ClassVar[int]
    WORST_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    CAUSE_SHARE_FIELD_NUMBER: _ClassVar[int]
    name: str
    drawn: float
    worst: float
    cause: str
    cause_share: float
    def __init__(self, name: _Optional[str] = ..., drawn: _Optional[float] = ..., worst: _Optional[float] = ..., cause: _Optional[str] = ..., cause_share: _Optional[float] = ...) -> None: ...
