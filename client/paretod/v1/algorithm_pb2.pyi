from paretod.v1 import front_pb2 as _front_pb2
from paretod.v1 import preference_pb2 as _preference_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Search(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SEARCH_UNSPECIFIED: _ClassVar[Search]
    SEARCH_RANDOM: _ClassVar[Search]
    SEARCH_GENETIC: _ClassVar[Search]
    SEARCH_SWEEP: _ClassVar[Search]
SEARCH_UNSPECIFIED: Search
SEARCH_RANDOM: Search
SEARCH_GENETIC: Search
SEARCH_SWEEP: Search

class Nsga2(_message.Message):
    __slots__ = ("population_size", "generations", "crossover_probability", "crossover_index", "mutation_probability", "mutation_index", "classic_crowding", "keep_archive", "initial_solutions", "continue_from", "preference", "decision_generations", "line_crossover_share", "asynchronous", "refine", "stop_when_settled")
    POPULATION_SIZE_FIELD_NUMBER: _ClassVar[int]
    GENERATIONS_FIELD_NUMBER: _ClassVar[int]
    CROSSOVER_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    CROSSOVER_INDEX_FIELD_NUMBER: _ClassVar[int]
    MUTATION_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    MUTATION_INDEX_FIELD_NUMBER: _ClassVar[int]
    CLASSIC_CROWDING_FIELD_NUMBER: _ClassVar[int]
    KEEP_ARCHIVE_FIELD_NUMBER: _ClassVar[int]
    INITIAL_SOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    CONTINUE_FROM_FIELD_NUMBER: _ClassVar[int]
    PREFERENCE_FIELD_NUMBER: _ClassVar[int]
    DECISION_GENERATIONS_FIELD_NUMBER: _ClassVar[int]
    LINE_CROSSOVER_SHARE_FIELD_NUMBER: _ClassVar[int]
    ASYNCHRONOUS_FIELD_NUMBER: _ClassVar[int]
    REFINE_FIELD_NUMBER: _ClassVar[int]
    STOP_WHEN_SETTLED_FIELD_NUMBER: _ClassVar[int]
    population_size: int
    generations: int
    crossover_probability: float
    crossover_index: float
    mutation_probability: float
    mutation_index: float
    classic_crowding: bool
    keep_archive: bool
    initial_solutions: _containers.RepeatedCompositeFieldContainer[_front_pb2.Solution]
    continue_from: str
    preference: _preference_pb2.Preference
    decision_generations: int
    line_crossover_share: float
    asynchronous: bool
    refine: bool
    stop_when_settled: bool
    def __init__(self, population_size: _Optional[int] = ..., generations: _Optional[int] = ..., crossover_probability: _Optional[float] = ..., crossover_index: _Optional[float] = ..., mutation_probability: _Optional[float] = ..., mutation_index: _Optional[float] = ..., classic_crowding: _Optional[bool] = ..., keep_archive: _Optional[bool] = ..., initial_solutions: _Optional[_Iterable[_Union[_front_pb2.Solution, _Mapping]]] = ..., continue_from: _Optional[str] = ..., preference: _Optional[_Union[_preference_pb2.Preference, _Mapping]] = ..., decision_generations: _Optional[int] = ..., line_crossover_share: _Optional[float] = ..., asynchronous: _Optional[bool] = ..., refine: _Optional[bool] = ..., stop_when_settled: _Optional[bool] = ...) -> None: ...

class Bayesian(_message.Message):
    __slots__ = ("evaluations", "initial_designs", "noisy", "preference", "continue_from")
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    INITIAL_DESIGNS_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    PREFERENCE_FIELD_NUMBER: _ClassVar[int]
    CONTINUE_FROM_FIELD_NUMBER: _ClassVar[int]
    evaluations: int
    initial_designs: int
    noisy: bool
    preference: _preference_pb2.Preference
    continue_from: str
    def __init__(self, evaluations: _Optional[int] = ..., initial_designs: _Optional[int] = ..., noisy: _Optional[bool] = ..., preference: _Optional[_Union[_preference_pb2.Preference, _Mapping]] = ..., continue_from: _Optional[str] = ...) -> None: ...

class Linear(_message.Message):
    __slots__ = ("points", "complete", "gap", "preference", "continue_from")
    POINTS_FIELD_NUMBER: _ClassVar[int]
    COMPLETE_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    PREFERENCE_FIELD_NUMBER: _ClassVar[int]
    CONTINUE_FROM_FIELD_NUMBER: _ClassVar[int]
    points: int
    complete: bool
    gap: float
    preference: _preference_pb2.Preference
    continue_from: str
    def __init__(self, points: _Optional[int] = ..., complete: _Optional[bool] = ..., gap: _Optional[float] = ..., preference: _Optional[_Union[_preference_pb2.Preference, _Mapping]] = ..., continue_from: _Optional[str] = ...) -> None: ...

class EpsilonGa(_message.Message):
    __slots__ = ("epsilon", "lipschitz", "divisions", "confidence", "population_size", "search")
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    LIPSCHITZ_FIELD_NUMBER: _ClassVar[int]
    DIVISIONS_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    POPULATION_SIZE_FIELD_NUMBER: _ClassVar[int]
    SEARCH_FIELD_NUMBER: _ClassVar[int]
    epsilon: _containers.RepeatedScalarFieldContainer[float]
    lipschitz: _containers.RepeatedScalarFieldContainer[float]
    divisions: _containers.RepeatedScalarFieldContainer[int]
    confidence: float
    population_size: int
    search: Search
    def __init__(self, epsilon: _Optional[_Iterable[float]] = ..., lipschitz: _Optional[_Iterable[float]] = ..., divisions: _Optional[_Iterable[int]] = ..., confidence: _Optional[float] = ..., population_size: _Optional[int] = ..., search: _Optional[_Union[Search, str]] = ...) -> None: ...

class BranchAndBound(_message.Message):
    __slots__ = ("epsilon", "max_boxes")
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    MAX_BOXES_FIELD_NUMBER: _ClassVar[int]
    epsilon: _containers.RepeatedScalarFieldContainer[float]
    max_boxes: int
    def __init__(self, epsilon: _Optional[_Iterable[float]] = ..., max_boxes: _Optional[int] = ...) -> None: ...

class Certify(_message.Message):
    __slots__ = ("run_id", "front", "epsilon", "max_boxes")
    RUN_ID_FIELD_NUMBER: _ClassVar[int]
    FRONT_FIELD_NUMBER: _ClassVar[int]
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    MAX_BOXES_FIELD_NUMBER: _ClassVar[int]
    run_id: str
    front: _front_pb2.Front
    epsilon: _containers.RepeatedScalarFieldContainer[float]
    max_boxes: int
    def __init__(self, run_id: _Optional[str] = ..., front: _Optional[_Union[_front_pb2.Front, _Mapping]] = ..., epsilon: _Optional[_Iterable[float]] = ..., max_boxes: _Optional[int] = ...) -> None: ...
