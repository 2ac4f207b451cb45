from google.protobuf import timestamp_pb2 as _timestamp_pb2
from paretod.v1 import algorithm_pb2 as _algorithm_pb2
from paretod.v1 import evaluation_record_pb2 as _evaluation_record_pb2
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

class RunState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    RUN_STATE_UNSPECIFIED: _ClassVar[RunState]
    RUN_STATE_QUEUED: _ClassVar[RunState]
    RUN_STATE_RUNNING: _ClassVar[RunState]
    RUN_STATE_SUCCEEDED: _ClassVar[RunState]
    RUN_STATE_CANCELLED: _ClassVar[RunState]
    RUN_STATE_FAILED: _ClassVar[RunState]
RUN_STATE_UNSPECIFIED: RunState
RUN_STATE_QUEUED: RunState
RUN_STATE_RUNNING: RunState
RUN_STATE_SUCCEEDED: RunState
RUN_STATE_CANCELLED: RunState
RUN_STATE_FAILED: RunState

class RunSpec(_message.Message):
    __slots__ = ("problem", "nsga2", "epsilon_ga", "branch_and_bound", "certify", "bayesian", "linear", "seed", "limits", "snapshots", "known", "scaled_tolerances", "short_numbers")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    NSGA2_FIELD_NUMBER: _ClassVar[int]
    EPSILON_GA_FIELD_NUMBER: _ClassVar[int]
    BRANCH_AND_BOUND_FIELD_NUMBER: _ClassVar[int]
    CERTIFY_FIELD_NUMBER: _ClassVar[int]
    BAYESIAN_FIELD_NUMBER: _ClassVar[int]
    LINEAR_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    LIMITS_FIELD_NUMBER: _ClassVar[int]
    SNAPSHOTS_FIELD_NUMBER: _ClassVar[int]
    KNOWN_FIELD_NUMBER: _ClassVar[int]
    SCALED_TOLERANCES_FIELD_NUMBER: _ClassVar[int]
    SHORT_NUMBERS_FIELD_NUMBER: _ClassVar[int]
    problem: _problem_pb2.Problem
    nsga2: _algorithm_pb2.Nsga2
    epsilon_ga: _algorithm_pb2.EpsilonGa
    branch_and_bound: _algorithm_pb2.BranchAndBound
    certify: _algorithm_pb2.Certify
    bayesian: _algorithm_pb2.Bayesian
    linear: _algorithm_pb2.Linear
    seed: int
    limits: Limits
    snapshots: SnapshotOptions
    known: _containers.RepeatedCompositeFieldContainer[_evaluation_record_pb2.Evaluation]
    scaled_tolerances: bool
    short_numbers: bool
    def __init__(self, problem: _Optional[_Union[_problem_pb2.Problem, _Mapping]] = ..., nsga2: _Optional[_Union[_algorithm_pb2.Nsga2, _Mapping]] = ..., epsilon_ga: _Optional[_Union[_algorithm_pb2.EpsilonGa, _Mapping]] = ..., branch_and_bound: _Optional[_Union[_algorithm_pb2.BranchAndBound, _Mapping]] = ..., certify: _Optional[_Union[_algorithm_pb2.Certify, _Mapping]] = ..., bayesian: _Optional[_Union[_algorithm_pb2.Bayesian, _Mapping]] = ..., linear: _Optional[_Union[_algorithm_pb2.Linear, _Mapping]] = ..., seed: _Optional[int] = ..., limits: _Optional[_Union[Limits, _Mapping]] = ..., snapshots: _Optional[_Union[SnapshotOptions, _Mapping]] = ..., known: _Optional[_Iterable[_Union[_evaluation_record_pb2.Evaluation, _Mapping]]] = ..., scaled_tolerances: _Optional[bool] = ..., short_numbers: _Optional[bool] = ...) -> None: ...

class Limits(_message.Message):
    __slots__ = ("max_evaluations", "max_seconds", "stall_generations")
    MAX_EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    MAX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    STALL_GENERATIONS_FIELD_NUMBER: _ClassVar[int]
    max_evaluations: int
    max_seconds: float
    stall_generations: int
    def __init__(self, max_evaluations: _Optional[int] = ..., max_seconds: _Optional[float] = ..., stall_generations: _Optional[int] = ...) -> None: ...

class SnapshotOptions(_message.Message):
    __slots__ = ("every_generations", "min_interval_seconds", "omit_variables", "max_solutions", "hypervolume_reference", "details")
    EVERY_GENERATIONS_FIELD_NUMBER: _ClassVar[int]
    MIN_INTERVAL_SECONDS_FIELD_NUMBER: _ClassVar[int]
    OMIT_VARIABLES_FIELD_NUMBER: _ClassVar[int]
    MAX_SOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    HYPERVOLUME_REFERENCE_FIELD_NUMBER: _ClassVar[int]
    DETAILS_FIELD_NUMBER: _ClassVar[int]
    every_generations: int
    min_interval_seconds: float
    omit_variables: bool
    max_solutions: int
    hypervolume_reference: _containers.RepeatedScalarFieldContainer[float]
    details: bool
    def __init__(self, every_generations: _Optional[int] = ..., min_interval_seconds: _Optional[float] = ..., omit_variables: _Optional[bool] = ..., max_solutions: _Optional[int] = ..., hypervolume_reference: _Optional[_Iterable[float]] = ..., details: _Optional[bool] = ...) -> None: ...

class Snapshot(_message.Message):
    __slots__ = ("run_id", "sequence", "state", "seed", "generation", "evaluations", "failed_evaluations", "progress", "elapsed_seconds", "front", "total_solutions", "hypervolume", "guarantee", "stop_reason", "warnings", "hypervolume_reference", "error", "boxes", "detail_count", "notices", "front_without_tolerances", "conflict")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    FAILED_EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    ELAPSED_SECONDS_FIELD_NUMBER: _ClassVar[int]
    FRONT_FIELD_NUMBER: _ClassVar[int]
    TOTAL_SOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    HYPERVOLUME_FIELD_NUMBER: _ClassVar[int]
    GUARANTEE_FIELD_NUMBER: _ClassVar[int]
    STOP_REASON_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    HYPERVOLUME_REFERENCE_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    BOXES_FIELD_NUMBER: _ClassVar[int]
    DETAIL_COUNT_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    FRONT_WITHOUT_TOLERANCES_FIELD_NUMBER: _ClassVar[int]
    CONFLICT_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    sequence: int
    state: RunState
    seed: int
    generation: int
    evaluations: int
    failed_evaluations: int
    progress: float
    elapsed_seconds: float
    front: _front_pb2.Front
    total_solutions: int
    hypervolume: float
    guarantee: _front_pb2.Guarantee
    stop_reason: str
    warnings: _containers.RepeatedScalarFieldContainer[str]
    hypervolume_reference: _containers.RepeatedScalarFieldContainer[float]
    error: str
    boxes: int
    detail_count: int
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    front_without_tolerances: _front_pb2.Front
    conflict: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, run_id: _Optional[str] = ..., sequence: _Optional[int] = ..., state: _Optional[_Union[RunState, str]] = ..., seed: _Optional[int] = ..., generation: _Optional[int] = ..., evaluations: _Optional[int] = ..., failed_evaluations: _Optional[int] = ..., progress: _Optional[float] = ..., elapsed_seconds: _Optional[float] = ..., front: _Optional[_Union[_front_pb2.Front, _Mapping]] = ..., total_solutions: _Optional[int] = ..., hypervolume: _Optional[float] = ..., guarantee: _Optional[_Union[_front_pb2.Guarantee, _Mapping]] = ..., stop_reason: _Optional[str] = ..., warnings: _Optional[_Iterable[str]] = ..., hypervolume_reference: _Optional[_Iterable[float]] = ..., error: _Optional[str] = ..., boxes: _Optional[int] = ..., detail_count: _Optional[int] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ..., front_without_tolerances: _Optional[_Union[_front_pb2.Front, _Mapping]] = ..., conflict: _Optional[_Iterable[str]] = ...) -> None: ...

class Run(_message.Message):
    __slots__ = ("run_id", "state", "name", "algorithm", "spec", "latest", "create_time", "end_time", "durable", "preference", "owner")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    LATEST_FIELD_NUMBER: _ClassVar[int]
    CREATE_TIME_FIELD_NUMBER: _ClassVar[int]
    END_TIME_FIELD_NUMBER: _ClassVar[int]
    DURABLE_FIELD_NUMBER: _ClassVar[int]
    PREFERENCE_FIELD_NUMBER: _ClassVar[int]
    OWNER_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    state: RunState
    name: str
    algorithm: str
    spec: RunSpec
    latest: Snapshot
    create_time: _timestamp_pb2.Timestamp
    end_time: _timestamp_pb2.Timestamp
    durable: bool
    preference: _preference_pb2.Preference
    owner: str
    def __init__(self, run_id: _Optional[str] = ..., state: _Optional[_Union[RunState, str]] = ..., name: _Optional[str] = ..., algorithm: _Optional[str] = ..., spec: _Optional[_Union[RunSpec, _Mapping]] = ..., latest: _Optional[_Union[Snapshot, _Mapping]] = ..., create_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., end_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., durable: _Optional[bool] = ..., preference: _Optional[_Union[_preference_pb2.Preference, _Mapping]] = ..., owner: _Optional[str] = ...) -> None: ...

class Plan(_message.Message):
    __slots__ = ("divisions", "lipschitz", "grid_points", "generations", "evaluations", "estimated_seconds", "advice", "warnings", "algorithm", "notices")
    DIVISIONS_FIELD_NUMBER: _ClassVar[int]
    LIPSCHITZ_FIELD_NUMBER: _ClassVar[int]
    GRID_POINTS_FIELD_NUMBER: _ClassVar[int]
    GENERATIONS_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    ESTIMATED_SECONDS_FIELD_NUMBER: _ClassVar[int]
    ADVICE_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    divisions: _containers.RepeatedScalarFieldContainer[int]
    lipschitz: _containers.RepeatedScalarFieldContainer[float]
    grid_points: float
    generations: int
    evaluations: int
    estimated_seconds: float
    advice: _containers.RepeatedScalarFieldContainer[str]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    algorithm: str
    notices: _containers.RepeatedCompositeFieldContainer[_notice_pb2.Notice]
    def __init__(self, divisions: _Optional[_Iterable[int]] = ..., lipschitz: _Optional[_Iterable[float]] = ..., grid_points: _Optional[float] = ..., generations: _Optional[int] = ..., evaluations: _Optional[int] = ..., estimated_seconds: _Optional[float] = ..., advice: _Optional[_Iterable[str]] = ..., warnings: _Optional[_Iterable[str]] = ..., algorithm: _Optional[str] = ..., notices: _Optional[_Iterable[_Union[_notice_pb2.Notice, _Mapping]]] = ...) -> None: ...
