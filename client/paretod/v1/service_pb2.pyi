from paretod.v1 import campaign_pb2 as _campaign_pb2
from paretod.v1 import decision_pb2 as _decision_pb2
from paretod.v1 import evaluation_pb2 as _evaluation_pb2
from paretod.v1 import evaluation_record_pb2 as _evaluation_record_pb2
from paretod.v1 import front_pb2 as _front_pb2
from paretod.v1 import notice_pb2 as _notice_pb2
from paretod.v1 import preference_pb2 as _preference_pb2
from paretod.v1 import problem_pb2 as _problem_pb2
from paretod.v1 import run_pb2 as _run_pb2
from paretod.v1 import selection_pb2 as _selection_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class OptimizeRequest(_message.Message):
    __slots__ = ("spec", "heartbeats")
    SPEC_FIELD_NUMBER: _ClassVar[int]
    HEARTBEATS_FIELD_NUMBER: _ClassVar[int]
    spec: _run_pb2.RunSpec
    heartbeats: bool
    def __init__(self, spec: _Optional[_Union[_run_pb2.RunSpec, _Mapping]] = ..., heartbeats: _Optional[bool] = ...) -> None: ...

class PlanRunRequest(_message.Message):
    __slots__ = ("spec",)
    SPEC_FIELD_NUMBER: _ClassVar[int]
    spec: _run_pb2.RunSpec
    def __init__(self, spec: _Optional[_Union[_run_pb2.RunSpec, _Mapping]] = ...) -> None: ...

class ListProblemsRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListProblemsResponse(_message.Message):
    __slots__ = ("problems", "plugins")
    PROBLEMS_FIELD_NUMBER: _ClassVar[int]
    PLUGINS_FIELD_NUMBER: _ClassVar[int]
    problems: _containers.RepeatedCompositeFieldContainer[_problem_pb2.Problem]
    plugins: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, problems: _Optional[_Iterable[_Union[_problem_pb2.Problem, _Mapping]]] = ..., plugins: _Optional[_Iterable[str]] = ...) -> None: ...

class ParseRunFileRequest(_message.Message):
    __slots__ = ("text", "as_json", "files")
    class FilesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: bytes
        def __init__(self, key: _Optional[str] = ..., value: _Optional[bytes] = ...) -> None: ...
    TEXT_FIELD_NUMBER: _ClassVar[int]
    AS_JSON_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    text: str
    as_json: bool
    files: _containers.ScalarMap[str, bytes]
    def __init__(self, text: _Optional[str] = ..., as_json: _Optional[bool] = ..., files: _Optional[_Mapping[str, bytes]] = ...) -> None: ...

class ParseRunFileResponse(_message.Message):
    __slots__ = ("spec", "json", "warnings", "notices")
    SPEC_FIELD_NUMBER: _ClassVar[int]
    JSON_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    spec: _run_pb2.RunSpec
    json: str
    warnings: _containers.RepeatedScalarFieldContainer[str]
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    def __init__(self, spec: _Optional[_Union[_run_pb2.RunSpec, _Mapping]] = ..., json: _Optional[str] = ..., warnings: _Optional[_Iterable[str]] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ...) -> None: ...

class ParseModelFileRequest(_message.Message):
    __slots__ = ("content", "name", "objectives", "maximize", "minimize")
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    MINIMIZE_FIELD_NUMBER: _ClassVar[int]
    content: bytes
    name: str
    objectives: _containers.RepeatedScalarFieldContainer[str]
    maximize: _containers.RepeatedScalarFieldContainer[str]
    minimize: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, content: _Optional[bytes] = ..., name: _Optional[str] = ..., objectives: _Optional[_Iterable[str]] = ..., maximize: _Optional[_Iterable[str]] = ..., minimize: _Optional[_Iterable[str]] = ...) -> None: ...

class ParseModelFileResponse(_message.Message):
    __slots__ = ("spec", "warnings", "notices")
    SPEC_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    spec: _run_pb2.RunSpec
    warnings: _containers.RepeatedScalarFieldContainer[str]
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    def __init__(self, spec: _Optional[_Union[_run_pb2.RunSpec, _Mapping]] = ..., warnings: _Optional[_Iterable[str]] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ...) -> None: ...

class CreateRunRequest(_message.Message):
    __slots__ = ("spec", "request_id")
    SPEC_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    spec: _run_pb2.RunSpec
    request_id: str
    def __init__(self, spec: _Optional[_Union[_run_pb2.RunSpec, _Mapping]] = ..., request_id: _Optional[str] = ...) -> None: ...

class WatchRunRequest(_message.Message):
    __slots__ = ("run_id", "after_sequence", "heartbeats")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    AFTER_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    HEARTBEATS_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    after_sequence: int
    heartbeats: bool
    def __init__(self, run_id: _Optional[str] = ..., after_sequence: _Optional[int] = ..., heartbeats: _Optional[bool] = ...) -> None: ...

class GetRunRequest(_message.Message):
    __slots__ = ("run_id", "whole_spec")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    WHOLE_SPEC_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    whole_spec: bool
    def __init__(self, run_id: _Optional[str] = ..., whole_spec: _Optional[bool] = ...) -> None: ...

class ListRunsRequest(_message.Message):
    __slots__ = ("page_size", "page_token", "state", "proofs_of")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    PROOFS_OF_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    state: _run_pb2.RunState
    proofs_of: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., state: _Optional[_Union[_run_pb2.RunState, str]] = ..., proofs_of: _Optional[str] = ...) -> None: ...

class ListRunsResponse(_message.Message):
    __slots__ = ("runs", "next_page_token", "user")
    RUNS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    USER_FIELD_NUMBER: _ClassVar[int]
    runs: _containers.RepeatedCompositeFieldContainer[_run_pb2.Run]
    next_page_token: str
    user: str
    def __init__(self, runs: _Optional[_Iterable[_Union[_run_pb2.Run, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., user: _Optional[str] = ...) -> None: ...

class GetFrontRequest(_message.Message):
    __slots__ = ("run_id", "page_size", "page_token", "details")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    DETAILS_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    page_size: int
    page_token: str
    details: bool
    def __init__(self, run_id: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., details: _Optional[bool] = ...) -> None: ...

class GetFrontResponse(_message.Message):
    __slots__ = ("front", "next_page_token", "total_solutions", "sequence")
    FRONT_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    TOTAL_SOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    front: _front_pb2.Front
    next_page_token: str
    total_solutions: int
    sequence: int
    def __init__(self, front: _Optional[_Union[_front_pb2.Front, _Mapping]] = ..., next_page_token: _Optional[str] = ..., total_solutions: _Optional[int] = ..., sequence: _Optional[int] = ...) -> None: ...

class CancelRunRequest(_message.Message):
    __slots__ = ("run_id",)
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    def __init__(self, run_id: _Optional[str] = ...) -> None: ...

class ResumeRunRequest(_message.Message):
    __slots__ = ("run_id",)
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    def __init__(self, run_id: _Optional[str] = ...) -> None: ...

class DeleteRunRequest(_message.Message):
    __slots__ = ("run_id",)
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    def __init__(self, run_id: _Optional[str] = ...) -> None: ...

class DeleteRunResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class SteerRunRequest(_message.Message):
    __slots__ = ("run_id", "preference")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    PREFERENCE_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    preference: _preference_pb2.Preference
    def __init__(self, run_id: _Optional[str] = ..., preference: _Optional[_Union[_preference_pb2.Preference, _Mapping]] = ...) -> None: ...
