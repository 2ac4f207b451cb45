from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class GuaranteeKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    GUARANTEE_KIND_UNSPECIFIED: _ClassVar[GuaranteeKind]
    GUARANTEE_KIND_NONE: _ClassVar[GuaranteeKind]
    GUARANTEE_KIND_PROBABILISTIC: _ClassVar[GuaranteeKind]
    GUARANTEE_KIND_EXHAUSTIVE: _ClassVar[GuaranteeKind]
    GUARANTEE_KIND_PROVED: _ClassVar[GuaranteeKind]
GUARANTEE_KIND_UNSPECIFIED: GuaranteeKind
GUARANTEE_KIND_NONE: GuaranteeKind
GUARANTEE_KIND_PROBABILISTIC: GuaranteeKind
GUARANTEE_KIND_EXHAUSTIVE: GuaranteeKind
GUARANTEE_KIND_PROVED: GuaranteeKind

class Front(_message.Message):
    __slots__ = ("variable_names", "objective_names", "maximize", "none_feasible", "solutions", "constraint_names", "output_names", "constraint_tolerances", "binding_margins", "variable_options", "log", "log_axes", "sampled_rows")
    VARIABLE_NAMES_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_NAMES_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    NONE_FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    SOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINT_NAMES_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_NAMES_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINT_TOLERANCES_FIELD_NUMBER: _ClassVar[int]
    BINDING_MARGINS_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_OPTIONS_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    LOG_AXES_FIELD_NUMBER: _ClassVar[int]
    SAMPLED_ROWS_FIELD_NUMBER: _ClassVar[int]
    variable_names: _containers.RepeatedScalarFieldContainer[str]
    objective_names: _containers.RepeatedScalarFieldContainer[str]
    maximize: _containers.RepeatedScalarFieldContainer[bool]
    none_feasible: bool
    solutions: _containers.RepeatedCompositeFieldContainer[Solution]
    constraint_names: _containers.RepeatedScalarFieldContainer[str]
    output_names: _containers.RepeatedScalarFieldContainer[str]
    constraint_tolerances: _containers.RepeatedScalarFieldContainer[float]
    binding_margins: _containers.RepeatedScalarFieldContainer[float]
    variable_options: _containers.RepeatedCompositeFieldContainer[VariableOptions]
    log: _containers.RepeatedScalarFieldContainer[bool]
    log_axes: _containers.RepeatedScalarFieldContainer[bool]
    sampled_rows: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, variable_names: _Optional[_Iterable[str]] = ..., objective_names: _Optional[_Iterable[str]] = ..., maximize: _Optional[_Iterable[bool]] = ..., none_feasible: _Optional[bool] = ..., solutions: _Optional[_Iterable[_Union[Solution, _Mapping]]] = ..., constraint_names: _Optional[_Iterable[str]] = ..., output_names: _Optional[_Iterable[str]] = ..., constraint_tolerances: _Optional[_Iterable[float]] = ..., binding_margins: _Optional[_Iterable[float]] = ..., variable_options: _Optional[_Iterable[_Union[VariableOptions, _Mapping]]] = ..., log: _Optional[_Iterable[bool]] = ..., log_axes: _Optional[_Iterable[bool]] = ..., sampled_rows: _Optional[_Iterable[int]] = ...) -> None: ...

class VariableOptions(_message.Message):
    __slots__ = ("variable", "options")
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    variable: str
    options: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, variable: _Optional[str] = ..., options: _Optional[_Iterable[str]] = ...) -> None: ...

class Solution(_message.Message):
    __slots__ = ("variables", "objectives", "violation", "constraints", "outputs")
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    VIOLATION_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    variables: _containers.RepeatedScalarFieldContainer[float]
    objectives: _containers.RepeatedScalarFieldContainer[float]
    violation: float
    constraints: _containers.RepeatedScalarFieldContainer[float]
    outputs: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, variables: _Optional[_Iterable[float]] = ..., objectives: _Optional[_Iterable[float]] = ..., violation: _Optional[float] = ..., constraints: _Optional[_Iterable[float]] = ..., outputs: _Optional[_Iterable[float]] = ...) -> None: ...

class Guarantee(_message.Message):
    __slots__ = ("kind", "epsilon", "confidence", "statement", "counterexamples", "tolerances", "gap", "complete", "asked_epsilon")
    KIND_FIELD_NUMBER: _ClassVar[int]
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    STATEMENT_FIELD_NUMBER: _ClassVar[int]
    COUNTEREXAMPLES_FIELD_NUMBER: _ClassVar[int]
    TOLERANCES_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    COMPLETE_FIELD_NUMBER: _ClassVar[int]
    ASKED_EPSILON_FIELD_NUMBER: _ClassVar[int]
    kind: GuaranteeKind
    epsilon: _containers.RepeatedScalarFieldContainer[float]
    confidence: float
    statement: str
    counterexamples: _containers.RepeatedCompositeFieldContainer[Solution]
    tolerances: ToleranceCheck
    gap: float
    complete: bool
    asked_epsilon: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, kind: _Optional[_Union[GuaranteeKind, str]] = ..., epsilon: _Optional[_Iterable[float]] = ..., confidence: _Optional[float] = ..., statement: _Optional[str] = ..., counterexamples: _Optional[_Iterable[_Union[Solution, _Mapping]]] = ..., tolerances: _Optional[_Union[ToleranceCheck, _Mapping]] = ..., gap: _Optional[float] = ..., complete: _Optional[bool] = ..., asked_epsilon: _Optional[_Iterable[float]] = ...) -> None: ...

class ToleranceCheck(_message.Message):
    __slots__ = ("proved", "sampled")
    PROVED_FIELD_NUMBER: _ClassVar[int]
    SAMPLED_FIELD_NUMBER: _ClassVar[int]
    proved: int
    sampled: int
    def __init__(self, proved: _Optional[int] = ..., sampled: _Optional[int] = ...) -> None: ...
