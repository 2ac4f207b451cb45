from paretod.v1 import evaluation_record_pb2 as _evaluation_record_pb2
from paretod.v1 import notice_pb2 as _notice_pb2
from paretod.v1 import run_pb2 as _run_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union
from paretod.v1.evaluation_record_pb2 import Evaluation as Evaluation

DESCRIPTOR: _descriptor.FileDescriptor

class AskRequest(_message.Message):
    __slots__ = ("run_id", "max_count", "lease_seconds", "packed")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    MAX_COUNT_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    PACKED_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    max_count: int
    lease_seconds: float
    packed: bool
    def __init__(self, run_id: _Optional[str] = ..., max_count: _Optional[int] = ..., lease_seconds: _Optional[float] = ..., packed: _Optional[bool] = ...) -> None: ...

class AskResponse(_message.Message):
    __slots__ = ("candidates", "state", "lease_seconds", "packed")
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    PACKED_FIELD_NUMBER: _ClassVar[int]
    candidates: _containers.RepeatedCompositeFieldContainer[Candidate]
    state: _run_pb2.RunState
    lease_seconds: float
    packed: PackedCandidates
    def __init__(self, candidates: _Optional[_Iterable[_Union[Candidate, _Mapping]]] = ..., state: _Optional[_Union[_run_pb2.RunState, str]] = ..., lease_seconds: _Optional[float] = ..., packed: _Optional[_Union[PackedCandidates, _Mapping]] = ...) -> None: ...

class PackedCandidates(_message.Message):
    __slots__ = ("ids", "variables")
    IDS_FIELD_NUMBER: _ClassVar[int]
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    variables: bytes
    def __init__(self, ids: _Optional[_Iterable[int]] = ..., variables: _Optional[bytes] = ...) -> None: ...

class Candidate(_message.Message):
    __slots__ = ("id", "variables")
    ID_FIELD_NUMBER: _ClassVar[int]
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    id: int
    variables: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, id: _Optional[int] = ..., variables: _Optional[_Iterable[float]] = ...) -> None: ...

class TellRequest(_message.Message):
    __slots__ = ("run_id", "results", "packed", "ask")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    PACKED_FIELD_NUMBER: _ClassVar[int]
    ASK_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    results: _containers.RepeatedCompositeFieldContainer[Result]
    packed: PackedResults
    ask: AskRequest
    def __init__(self, run_id: _Optional[str] = ..., results: _Optional[_Iterable[_Union[Result, _Mapping]]] = ..., packed: _Optional[_Union[PackedResults, _Mapping]] = ..., ask: _Optional[_Union[AskRequest, _Mapping]] = ...) -> None: ...

class PackedResults(_message.Message):
    __slots__ = ("ids", "values")
    IDS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    values: bytes
    def __init__(self, ids: _Optional[_Iterable[int]] = ..., values: _Optional[bytes] = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ("id", "objectives", "constraints", "error", "outputs")
    ID_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    id: int
    objectives: _containers.RepeatedScalarFieldContainer[float]
    constraints: _containers.RepeatedScalarFieldContainer[float]
    error: str
    outputs: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, id: _Optional[int] = ..., objectives: _Optional[_Iterable[float]] = ..., constraints: _Optional[_Iterable[float]] = ..., error: _Optional[str] = ..., outputs: _Optional[_Iterable[float]] = ...) -> None: ...

class TellResponse(_message.Message):
    __slots__ = ("accepted", "state", "ask", "warnings", "notices")
    ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    ASK_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    accepted: int
    state: _run_pb2.RunState
    ask: AskResponse
    warnings: _containers.RepeatedScalarFieldContainer[str]
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    def __init__(self, accepted: _Optional[int] = ..., state: _Optional[_Union[_run_pb2.RunState, str]] = ..., ask: _Optional[_Union[AskResponse, _Mapping]] = ..., warnings: _Optional[_Iterable[str]] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ...) -> None: ...

class RenewLeasesRequest(_message.Message):
    __slots__ = ("run_id", "ids", "lease_seconds")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    ids: _containers.RepeatedScalarFieldContainer[int]
    lease_seconds: float
    def __init__(self, run_id: _Optional[str] = ..., ids: _Optional[_Iterable[int]] = ..., lease_seconds: _Optional[float] = ...) -> None: ...

class RenewLeasesResponse(_message.Message):
    __slots__ = ("state",)
    STATE_FIELD_NUMBER: _ClassVar[int]
    state: _run_pb2.RunState
    def __init__(self, state: _Optional[_Union[_run_pb2.RunState, str]] = ...) -> None: ...

class ListEvaluationsRequest(_message.Message):
    __slots__ = ("run_id", "page_size", "page_token", "pending")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    PENDING_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    page_size: int
    page_token: str
    pending: bool
    def __init__(self, run_id: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., pending: _Optional[bool] = ...) -> None: ...

class ListEvaluationsResponse(_message.Message):
    __slots__ = ("evaluations", "next_page_token", "variable_names", "objective_names", "constraint_names", "output_names", "pending")
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_NAMES_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_NAMES_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINT_NAMES_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_NAMES_FIELD_NUMBER: _ClassVar[int]
    PENDING_FIELD_NUMBER: _ClassVar[int]
    evaluations: _containers.RepeatedCompositeFieldContainer[_evaluation_record_pb2.Evaluation]
    next_page_token: str
    variable_names: _containers.RepeatedScalarFieldContainer[str]
    objective_names: _containers.RepeatedScalarFieldContainer[str]
    constraint_names: _containers.RepeatedScalarFieldContainer[str]
    output_names: _containers.RepeatedScalarFieldContainer[str]
    pending: _containers.RepeatedCompositeFieldContainer[Candidate]
    def __init__(self, evaluations: _Optional[_Iterable[_Union[_evaluation_record_pb2.Evaluation, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., variable_names: _Optional[_Iterable[str]] = ..., objective_names: _Optional[_Iterable[str]] = ..., constraint_names: _Optional[_Iterable[str]] = ..., output_names: _Optional[_Iterable[str]] = ..., pending: _Optional[_Iterable[_Union[Candidate, _Mapping]]] = ...) -> None: ...
