from google.protobuf import timestamp_pb2 as _timestamp_pb2
from paretod.v1 import front_pb2 as _front_pb2
from paretod.v1 import notice_pb2 as _notice_pb2
from paretod.v1 import preference_pb2 as _preference_pb2
from paretod.v1 import problem_pb2 as _problem_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class RowUse(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ROW_USE_UNSPECIFIED: _ClassVar[RowUse]
    ROW_USE_MEASURED: _ClassVar[RowUse]
    ROW_USE_MODELS_ONLY: _ClassVar[RowUse]
    ROW_USE_FAILED: _ClassVar[RowUse]
    ROW_USE_PENDING: _ClassVar[RowUse]
    ROW_USE_UNUSED: _ClassVar[RowUse]
ROW_USE_UNSPECIFIED: RowUse
ROW_USE_MEASURED: RowUse
ROW_USE_MODELS_ONLY: RowUse
ROW_USE_FAILED: RowUse
ROW_USE_PENDING: RowUse
ROW_USE_UNUSED: RowUse

class Experiment(_message.Message):
    __slots__ = ("id", "values", "options", "note", "excluded", "failed")
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class OptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    EXCLUDED_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    id: str
    values: _containers.ScalarMap[str, float]
    options: _containers.ScalarMap[str, str]
    note: str
    excluded: bool
    failed: bool
    def __init__(self, id: _Optional[str] = ..., values: _Optional[_Mapping[str, float]] = ..., options: _Optional[_Mapping[str, str]] = ..., note: _Optional[str] = ..., excluded: _Optional[bool] = ..., failed: _Optional[bool] = ...) -> None: ...

class SuggestRequest(_message.Message):
    __slots__ = ("problem", "experiments", "campaign_id", "count", "preference", "noisy", "seed", "author", "request_id")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENTS_FIELD_NUMBER: _ClassVar[int]
    CAMPAIGN_ID_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    PREFERENCE_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    AUTHOR_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    experiments: _containers.RepeatedCompositeFieldContainer[Experiment]
    campaign_id: str
    count: int
    preference: _preference_pb2.Preference
    noisy: bool
    seed: int
    author: str
    request_id: str
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., experiments: _Optional[_Iterable[_Union[Experiment, _Mapping]]] = ..., campaign_id: _Optional[str] = ..., count: _Optional[int] = ..., preference: _Optional[_Union[_preference_pb2.Preference, _Mapping]] = ..., noisy: _Optional[bool] = ..., seed: _Optional[int] = ..., author: _Optional[str] = ..., request_id: _Optional[str] = ...) -> None: ...

class SuggestResponse(_message.Message):
    __slots__ = ("experiments", "predictions", "warnings", "notices", "review", "revision")
    EXPERIMENTS_FIELD_NUMBER: _ClassVar[int]
    PREDICTIONS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    REVIEW_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    experiments: _containers.RepeatedCompositeFieldContainer[Experiment]
    predictions: _containers.RepeatedCompositeFieldContainer[Prediction]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    review: Review
    revision: int
    def __init__(self, experiments: _Optional[_Iterable[_Union[Experiment, _Mapping]]] = ..., predictions: _Optional[_Iterable[_Union[Prediction, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ..., review: _Optional[_Union[Review, _Mapping]] = ..., revision: _Optional[int] = ...) -> None: ...

class ReviewExperimentsRequest(_message.Message):
    __slots__ = ("problem", "experiments", "campaign_id", "run_id")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENTS_FIELD_NUMBER: _ClassVar[int]
    CAMPAIGN_ID_FIELD_NUMBER: _ClassVar[int]
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    experiments: _containers.RepeatedCompositeFieldContainer[Experiment]
    campaign_id: str
    run_id: str
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., experiments: _Optional[_Iterable[_Union[Experiment, _Mapping]]] = ..., campaign_id: _Optional[str] = ..., run_id: _Optional[str] = ...) -> None: ...

class Review(_message.Message):
    __slots__ = ("front", "front_ids", "used", "rows", "warnings", "notices")
    FRONT_FIELD_NUMBER: _ClassVar[int]
    FRONT_IDS_FIELD_NUMBER: _ClassVar[int]
    USED_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    front: _front_pb2.Front
    front_ids: _containers.RepeatedScalarFieldContainer[str]
    used: int
    rows: _containers.RepeatedCompositeFieldContainer[RowReview]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    def __init__(self, front: _Optional[_Union[_front_pb2.Front, _Mapping]] = ..., front_ids: _Optional[_Iterable[str]] = ..., used: _Optional[int] = ..., rows: _Optional[_Iterable[_Union[RowReview, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ...) -> None: ...

class RowReview(_message.Message):
    __slots__ = ("id", "use", "reason", "on_front", "computed", "suspect_values")
    class ComputedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    USE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    ON_FRONT_FIELD_NUMBER: _ClassVar[int]
    COMPUTED_FIELD_NUMBER: _ClassVar[int]
    SUSPECT_VALUES_FIELD_NUMBER: _ClassVar[int]
    id: str
    use: RowUse
    reason: str
    on_front: bool
    computed: _containers.ScalarMap[str, float]
    suspect_values: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, id: _Optional[str] = ..., use: _Optional[_Union[RowUse, str]] = ..., reason: _Optional[str] = ..., on_front: _Optional[bool] = ..., computed: _Optional[_Mapping[str, float]] = ..., suspect_values: _Optional[_Iterable[str]] = ...) -> None: ...

class PredictRequest(_message.Message):
    __slots__ = ("problem", "experiments", "campaign_id", "run_id", "designs", "noisy")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENTS_FIELD_NUMBER: _ClassVar[int]
    CAMPAIGN_ID_FIELD_NUMBER: _ClassVar[int]
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    DESIGNS_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    experiments: _containers.RepeatedCompositeFieldContainer[Experiment]
    campaign_id: str
    run_id: str
    designs: _containers.RepeatedCompositeFieldContainer[Experiment]
    noisy: bool
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., experiments: _Optional[_Iterable[_Union[Experiment, _Mapping]]] = ..., campaign_id: _Optional[str] = ..., run_id: _Optional[str] = ..., designs: _Optional[_Iterable[_Union[Experiment, _Mapping]]] = ..., noisy: _Optional[bool] = ...) -> None: ...

class PredictResponse(_message.Message):
    __slots__ = ("predictions", "warnings", "notices")
    PREDICTIONS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    predictions: _containers.RepeatedCompositeFieldContainer[Prediction]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    def __init__(self, predictions: _Optional[_Iterable[_Union[Prediction, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ...) -> None: ...

class Prediction(_message.Message):
    __slots__ = ("values", "deviations", "lowest", "highest", "feasible_share")
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class DeviationsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class LowestEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class HighestEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    VALUES_FIELD_NUMBER: _ClassVar[int]
    DEVIATIONS_FIELD_NUMBER: _ClassVar[int]
    LOWEST_FIELD_NUMBER: _ClassVar[int]
    HIGHEST_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_SHARE_FIELD_NUMBER: _ClassVar[int]
    values: _containers.ScalarMap[str, float]
    deviations: _containers.ScalarMap[str, float]
    lowest: _containers.ScalarMap[str, float]
    highest: _containers.ScalarMap[str, float]
    feasible_share: float
    def __init__(self, values: _Optional[_Mapping[str, float]] = ..., deviations: _Optional[_Mapping[str, float]] = ..., lowest: _Optional[_Mapping[str, float]] = ..., highest: _Optional[_Mapping[str, float]] = ..., feasible_share: _Optional[float] = ...) -> None: ...

class ExplainRequest(_message.Message):
    __slots__ = ("problem", "experiments", "campaign_id", "run_id", "noisy")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENTS_FIELD_NUMBER: _ClassVar[int]
    CAMPAIGN_ID_FIELD_NUMBER: _ClassVar[int]
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    experiments: _containers.RepeatedCompositeFieldContainer[Experiment]
    campaign_id: str
    run_id: str
    noisy: bool
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., experiments: _Optional[_Iterable[_Union[Experiment, _Mapping]]] = ..., campaign_id: _Optional[str] = ..., run_id: _Optional[str] = ..., noisy: _Optional[bool] = ...) -> None: ...

class ExplainResponse(_message.Message):
    __slots__ = ("values", "warnings", "notices")
    VALUES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedCompositeFieldContainer[Explanation]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    def __init__(self, values: _Optional[_Iterable[_Union[Explanation, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ...) -> None: ...

class Explanation(_message.Message):
    __slots__ = ("name", "importance", "cross_validation", "suspects", "summary", "left_out", "effects", "noise")
    class ImportanceEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    IMPORTANCE_FIELD_NUMBER: _ClassVar[int]
    CROSS_VALIDATION_FIELD_NUMBER: _ClassVar[int]
    SUSPECTS_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    LEFT_OUT_FIELD_NUMBER: _ClassVar[int]
    EFFECTS_FIELD_NUMBER: _ClassVar[int]
    NOISE_FIELD_NUMBER: _ClassVar[int]
    name: str
    importance: _containers.ScalarMap[str, float]
    cross_validation: float
    suspects: _containers.RepeatedScalarFieldContainer[str]
    summary: str
    left_out: _containers.RepeatedCompositeFieldContainer[LeftOut]
    effects: _containers.RepeatedCompositeFieldContainer[Effect]
    noise: float
    def __init__(self, name: _Optional[str] = ..., importance: _Optional[_Mapping[str, float]] = ..., cross_validation: _Optional[float] = ..., suspects: _Optional[_Iterable[str]] = ..., summary: _Optional[str] = ..., left_out: _Optional[_Iterable[_Union[LeftOut, _Mapping]]] = ..., effects: _Optional[_Iterable[_Union[Effect, _Mapping]]] = ..., noise: _Optional[float] = ...) -> None: ...

class LeftOut(_message.Message):
    __slots__ = ("id", "measured", "predicted", "lowest", "highest")
    ID_FIELD_NUMBER: _ClassVar[int]
    MEASURED_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_FIELD_NUMBER: _ClassVar[int]
    LOWEST_FIELD_NUMBER: _ClassVar[int]
    HIGHEST_FIELD_NUMBER: _ClassVar[int]
    id: str
    measured: float
    predicted: float
    lowest: float
    highest: float
    def __init__(self, id: _Optional[str] = ..., measured: _Optional[float] = ..., predicted: _Optional[float] = ..., lowest: _Optional[float] = ..., highest: _Optional[float] = ...) -> None: ...

class Effect(_message.Message):
    __slots__ = ("variable", "settings", "options", "values")
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    variable: str
    settings: _containers.RepeatedScalarFieldContainer[float]
    options: _containers.RepeatedScalarFieldContainer[str]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, variable: _Optional[str] = ..., settings: _Optional[_Iterable[float]] = ..., options: _Optional[_Iterable[str]] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Campaign(_message.Message):
    __slots__ = ("campaign_id", "problem", "experiments", "revision", "owner", "create_time", "update_time", "history", "noisy", "experiment_count")
    CAMPAIGN_ID_FIELD_NUMBER: _ClassVar[int]
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENTS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    OWNER_FIELD_NUMBER: _ClassVar[int]
    CREATE_TIME_FIELD_NUMBER: _ClassVar[int]
    UPDATE_TIME_FIELD_NUMBER: _ClassVar[int]
    HISTORY_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_COUNT_FIELD_NUMBER: _ClassVar[int]
    campaign_id: str
    problem: _problem_pb2.Problem
    experiments: _containers.RepeatedCompositeFieldContainer[Experiment]
    revision: int
    owner: str
    create_time: _timestamp_pb2.Timestamp
    update_time: _timestamp_pb2.Timestamp
    history: _containers.RepeatedCompositeFieldContainer[Revision]
    noisy: bool
    experiment_count: int
    def __init__(self, campaign_id: _Optional[str] = ..., problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., experiments: _Optional[_Iterable[_Union[Experiment, _Mapping]]] = ..., revision: _Optional[int] = ..., owner: _Optional[str] = ..., create_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., update_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., history: _Optional[_Iterable[_Union[Revision, _Mapping]]] = ..., noisy: _Optional[bool] = ..., experiment_count: _Optional[int] = ...) -> None: ...

class Revision(_message.Message):
    __slots__ = ("revision", "author", "time", "summary")
    REVISION_FIELD_NUMBER: _ClassVar[int]
    AUTHOR_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    revision: int
    author: str
    time: _timestamp_pb2.Timestamp
    summary: str
    def __init__(self, revision: _Optional[int] = ..., author: _Optional[str] = ..., time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., summary: _Optional[str] = ...) -> None: ...

class CreateCampaignRequest(_message.Message):
    __slots__ = ("campaign", "author", "request_id")
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    AUTHOR_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    campaign: Campaign
    author: str
    request_id: str
    def __init__(self, campaign: _Optional[_Union[Campaign, _Mapping]] = ..., author: _Optional[str] = ..., request_id: _Optional[str] = ...) -> None: ...

class GetCampaignRequest(_message.Message):
    __slots__ = ("campaign_id", "revision", "history")
    CAMPAIGN_ID_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    HISTORY_FIELD_NUMBER: _ClassVar[int]
    campaign_id: str
    revision: int
    history: bool
    def __init__(self, campaign_id: _Optional[str] = ..., revision: _Optional[int] = ..., history: _Optional[bool] = ...) -> None: ...

class UpdateCampaignRequest(_message.Message):
    __slots__ = ("campaign", "author", "undo_revision", "request_id")
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    AUTHOR_FIELD_NUMBER: _ClassVar[int]
    UNDO_REVISION_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    campaign: Campaign
    author: str
    undo_revision: int
    request_id: str
    def __init__(self, campaign: _Optional[_Union[Campaign, _Mapping]] = ..., author: _Optional[str] = ..., undo_revision: _Optional[int] = ..., request_id: _Optional[str] = ...) -> None: ...

class ListCampaignsRequest(_message.Message):
    __slots__ = ("page_size", "page_token")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListCampaignsResponse(_message.Message):
    __slots__ = ("campaigns", "next_page_token")
    CAMPAIGNS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    campaigns: _containers.RepeatedCompositeFieldContainer[Campaign]
    next_page_token: str
    def __init__(self, campaigns: _Optional[_Iterable[_Union[Campaign, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class DeleteCampaignRequest(_message.Message):
    __slots__ = ("campaign_id",)
    CAMPAIGN_ID_FIELD_NUMBER: _ClassVar[int]
    campaign_id: str
    def __init__(self, campaign_id: _Optional[str] = ...) -> None: ...

class DeleteCampaignResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ImportExperimentsRequest(_message.Message):
    __slots__ = ("problem", "experiments", "content", "name", "sheet", "decimal")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENTS_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SHEET_FIELD_NUMBER: _ClassVar[int]
    DECIMAL_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    experiments: _containers.RepeatedCompositeFieldContainer[Experiment]
    content: bytes
    name: str
    sheet: str
    decimal: str
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., experiments: _Optional[_Iterable[_Union[Experiment, _Mapping]]] = ..., content: _Optional[bytes] = ..., name: _Optional[str] = ..., sheet: _Optional[str] = ..., decimal: _Optional[str] = ...) -> None: ...

class ImportExperimentsResponse(_message.Message):
    __slots__ = ("experiments", "added", "changed", "warnings", "notices", "headings")
    class HeadingsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    EXPERIMENTS_FIELD_NUMBER: _ClassVar[int]
    ADDED_FIELD_NUMBER: _ClassVar[int]
    CHANGED_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    HEADINGS_FIELD_NUMBER: _ClassVar[int]
    experiments: _containers.RepeatedCompositeFieldContainer[Experiment]
    added: int
    changed: int
    warnings: _containers.RepeatedScalarFieldContainer[str]
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    headings: _containers.ScalarMap[str, str]
    def __init__(self, experiments: _Optional[_Iterable[_Union[Experiment, _Mapping]]] = ..., added: _Optional[int] = ..., changed: _Optional[int] = ..., warnings: _Optional[_Iterable[str]] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ..., headings: _Optional[_Mapping[str, str]] = ...) -> None: ...

class ExportExperimentsRequest(_message.Message):
    __slots__ = ("problem", "experiments", "workbook")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENTS_FIELD_NUMBER: _ClassVar[int]
    WORKBOOK_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    experiments: _containers.RepeatedCompositeFieldContainer[Experiment]
    workbook: bool
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., experiments: _Optional[_Iterable[_Union[Experiment, _Mapping]]] = ..., workbook: _Optional[bool] = ...) -> None: ...

class ExportExperimentsResponse(_message.Message):
    __slots__ = ("content",)
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    content: bytes
    def __init__(self, content: _Optional[bytes] = ...) -> None: ...
