from paretod.v1 import campaign_pb2 as _campaign_pb2
from paretod.v1 import front_pb2 as _front_pb2
from paretod.v1 import notice_pb2 as _notice_pb2
from paretod.v1 import preference_pb2 as _preference_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ParseFrontFileRequest(_message.Message):
    __slots__ = ("content", "name", "objectives", "maximize", "minimize", "sheet", "decimal", "header", "all_rows", "page_size", "page_token")
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    MINIMIZE_FIELD_NUMBER: _ClassVar[int]
    SHEET_FIELD_NUMBER: _ClassVar[int]
    DECIMAL_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    ALL_ROWS_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    content: bytes
    name: str
    objectives: _containers.RepeatedScalarFieldContainer[str]
    maximize: _containers.RepeatedScalarFieldContainer[str]
    minimize: _containers.RepeatedScalarFieldContainer[str]
    sheet: str
    decimal: str
    header: bool
    all_rows: bool
    page_size: int
    page_token: str
    def __init__(self, content: _Optional[bytes] = ..., name: _Optional[str] = ..., objectives: _Optional[_Iterable[str]] = ..., maximize: _Optional[_Iterable[str]] = ..., minimize: _Optional[_Iterable[str]] = ..., sheet: _Optional[str] = ..., decimal: _Optional[str] = ..., header: _Optional[bool] = ..., all_rows: _Optional[bool] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ParseFrontFileResponse(_message.Message):
    __slots__ = ("front", "columns", "warnings", "fault", "notices", "total_solutions", "next_page_token")
    FRONT_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    TOTAL_SOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    front: _front_pb2.Front
    columns: _containers.RepeatedCompositeFieldContainer[FileColumn]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    fault: str
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    total_solutions: int
    next_page_token: str
    def __init__(self, front: _Optional[_Union[_front_pb2.Front, _Mapping]] = ..., columns: _Optional[_Iterable[_Union[FileColumn, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., fault: _Optional[str] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ..., total_solutions: _Optional[int] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class FileColumn(_message.Message):
    __slots__ = ("name", "numeric", "objective", "maximize", "direction_assumed", "likely_maximize")
    NAME_FIELD_NUMBER: _ClassVar[int]
    NUMERIC_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_ASSUMED_FIELD_NUMBER: _ClassVar[int]
    LIKELY_MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    name: str
    numeric: bool
    objective: bool
    maximize: bool
    direction_assumed: bool
    likely_maximize: bool
    def __init__(self, name: _Optional[str] = ..., numeric: _Optional[bool] = ..., objective: _Optional[bool] = ..., maximize: _Optional[bool] = ..., direction_assumed: _Optional[bool] = ..., likely_maximize: _Optional[bool] = ...) -> None: ...

class CompareFrontsRequest(_message.Message):
    __slots__ = ("run_ids", "fronts")
    RUN_IDS_FIELD_NUMBER: _ClassVar[int]
    FRONTS_FIELD_NUMBER: _ClassVar[int]
    run_ids: _containers.RepeatedScalarFieldContainer[str]
    fronts: _containers.RepeatedCompositeFieldContainer[_front_pb2.Front]
    def __init__(self, run_ids: _Optional[_Iterable[str]] = ..., fronts: _Optional[_Iterable[_Union[_front_pb2.Front, _Mapping]]] = ...) -> None: ...

class CompareFrontsResponse(_message.Message):
    __slots__ = ("reference", "hypervolumes", "estimated")
    REFERENCE_FIELD_NUMBER: _ClassVar[int]
    HYPERVOLUMES_FIELD_NUMBER: _ClassVar[int]
    ESTIMATED_FIELD_NUMBER: _ClassVar[int]
    reference: _containers.RepeatedScalarFieldContainer[float]
    hypervolumes: _containers.RepeatedScalarFieldContainer[float]
    estimated: bool
    def __init__(self, reference: _Optional[_Iterable[float]] = ..., hypervolumes: _Optional[_Iterable[float]] = ..., estimated: _Optional[bool] = ...) -> None: ...

class RenderReportRequest(_message.Message):
    __slots__ = ("run_id", "front", "campaign_id", "campaign", "preference", "file_name", "file_flags")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    FRONT_FIELD_NUMBER: _ClassVar[int]
    CAMPAIGN_ID_FIELD_NUMBER: _ClassVar[int]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    PREFERENCE_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    FILE_FLAGS_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    front: _front_pb2.Front
    campaign_id: str
    campaign: _campaign_pb2.Campaign
    preference: _preference_pb2.Preference
    file_name: str
    file_flags: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, run_id: _Optional[str] = ..., front: _Optional[_Union[_front_pb2.Front, _Mapping]] = ..., campaign_id: _Optional[str] = ..., campaign: _Optional[_Union[_campaign_pb2.Campaign, _Mapping]] = ..., preference: _Optional[_Union[_preference_pb2.Preference, _Mapping]] = ..., file_name: _Optional[str] = ..., file_flags: _Optional[_Iterable[str]] = ...) -> None: ...

class RenderReportResponse(_message.Message):
    __slots__ = ("html",)
    HTML_FIELD_NUMBER: _ClassVar[int]
    html: str
    def __init__(self, html: _Optional[str] = ...) -> None: ...
