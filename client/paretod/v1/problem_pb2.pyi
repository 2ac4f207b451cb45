from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Problem(_message.Message):
    __slots__ = ("name", "builtin", "variable_count", "objective_count", "variables", "definitions", "objectives", "constraints", "client_evaluated", "plugin", "outputs", "data", "matrix")
    NAME_FIELD_NUMBER: _ClassVar[int]
    BUILTIN_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_COUNT_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_COUNT_FIELD_NUMBER: _ClassVar[int]
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    DEFINITIONS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    CLIENT_EVALUATED_FIELD_NUMBER: _ClassVar[int]
    PLUGIN_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    MATRIX_FIELD_NUMBER: _ClassVar[int]
    name: str
    builtin: str
    variable_count: int
    objective_count: int
    variables: _containers.RepeatedCompositeFieldContainer[Variable]
    definitions: _containers.RepeatedCompositeFieldContainer[Definition]
    objectives: _containers.RepeatedCompositeFieldContainer[Objective]
    constraints: _containers.RepeatedCompositeFieldContainer[Constraint]
    client_evaluated: bool
    plugin: str
    outputs: _containers.RepeatedCompositeFieldContainer[Output]
    data: _containers.RepeatedCompositeFieldContainer[Data]
    matrix: Matrix
    def __init__(self, name: _Optional[str] = ..., builtin: _Optional[str] = ..., variable_count: _Optional[int] = ..., objective_count: _Optional[int] = ..., variables: _Optional[_Iterable[_Union[Variable, _Mapping]]] = ..., definitions: _Optional[_Iterable[_Union[Definition, _Mapping]]] = ..., objectives: _Optional[_Iterable[_Union[Objective, _Mapping]]] = ..., constraints: _Optional[_Iterable[_Union[Constraint, _Mapping]]] = ..., client_evaluated: _Optional[bool] = ..., plugin: _Optional[str] = ..., outputs: _Optional[_Iterable[_Union[Output, _Mapping]]] = ..., data: _Optional[_Iterable[_Union[Data, _Mapping]]] = ..., matrix: _Optional[_Union[Matrix, _Mapping]] = ...) -> None: ...

class Matrix(_message.Message):
    __slots__ = ("variable_names", "lower", "upper", "integers", "objectives", "constraint_names", "constraint_lower", "constraint_upper", "row_starts", "columns", "values")
    VARIABLE_NAMES_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    INTEGERS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINT_NAMES_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINT_LOWER_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINT_UPPER_FIELD_NUMBER: _ClassVar[int]
    ROW_STARTS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    variable_names: _containers.RepeatedScalarFieldContainer[str]
    lower: _containers.RepeatedScalarFieldContainer[float]
    upper: _containers.RepeatedScalarFieldContainer[float]
    integers: _containers.RepeatedScalarFieldContainer[int]
    objectives: _containers.RepeatedCompositeFieldContainer[MatrixObjective]
    constraint_names: _containers.RepeatedScalarFieldContainer[str]
    constraint_lower: _containers.RepeatedScalarFieldContainer[float]
    constraint_upper: _containers.RepeatedScalarFieldContainer[float]
    row_starts: _containers.RepeatedScalarFieldContainer[int]
    columns: _containers.RepeatedScalarFieldContainer[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, variable_names: _Optional[_Iterable[str]] = ..., lower: _Optional[_Iterable[float]] = ..., upper: _Optional[_Iterable[float]] = ..., integers: _Optional[_Iterable[int]] = ..., objectives: _Optional[_Iterable[_Union[MatrixObjective, _Mapping]]] = ..., constraint_names: _Optional[_Iterable[str]] = ..., constraint_lower: _Optional[_Iterable[float]] = ..., constraint_upper: _Optional[_Iterable[float]] = ..., row_starts: _Optional[_Iterable[int]] = ..., columns: _Optional[_Iterable[int]] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class MatrixObjective(_message.Message):
    __slots__ = ("name", "maximize", "columns", "values", "offset")
    NAME_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    name: str
    maximize: bool
    columns: _containers.RepeatedScalarFieldContainer[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    offset: float
    def __init__(self, name: _Optional[str] = ..., maximize: _Optional[bool] = ..., columns: _Optional[_Iterable[int]] = ..., values: _Optional[_Iterable[float]] = ..., offset: _Optional[float] = ...) -> None: ...

class Data(_message.Message):
    __slots__ = ("name", "values", "shape", "plus_minus", "plus_minus_percent")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    PLUS_MINUS_FIELD_NUMBER: _ClassVar[int]
    PLUS_MINUS_PERCENT_FIELD_NUMBER: _ClassVar[int]
    name: str
    values: _containers.RepeatedScalarFieldContainer[float]
    shape: _containers.RepeatedScalarFieldContainer[int]
    plus_minus: float
    plus_minus_percent: float
    def __init__(self, name: _Optional[str] = ..., values: _Optional[_Iterable[float]] = ..., shape: _Optional[_Iterable[int]] = ..., plus_minus: _Optional[float] = ..., plus_minus_percent: _Optional[float] = ...) -> None: ...

class Variable(_message.Message):
    __slots__ = ("name", "lower", "upper", "integer", "choices", "count", "log", "step", "options", "permutation", "lower_data", "upper_data", "plus_minus", "plus_minus_percent", "shape")
    NAME_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    PERMUTATION_FIELD_NUMBER: _ClassVar[int]
    LOWER_DATA_FIELD_NUMBER: _ClassVar[int]
    UPPER_DATA_FIELD_NUMBER: _ClassVar[int]
    PLUS_MINUS_FIELD_NUMBER: _ClassVar[int]
    PLUS_MINUS_PERCENT_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    name: str
    lower: float
    upper: float
    integer: bool
    choices: _containers.RepeatedScalarFieldContainer[float]
    count: int
    log: bool
    step: float
    options: _containers.RepeatedScalarFieldContainer[str]
    permutation: bool
    lower_data: str
    upper_data: str
    plus_minus: float
    plus_minus_percent: float
    shape: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, name: _Optional[str] = ..., lower: _Optional[float] = ..., upper: _Optional[float] = ..., integer: _Optional[bool] = ..., choices: _Optional[_Iterable[float]] = ..., count: _Optional[int] = ..., log: _Optional[bool] = ..., step: _Optional[float] = ..., options: _Optional[_Iterable[str]] = ..., permutation: _Optional[bool] = ..., lower_data: _Optional[str] = ..., upper_data: _Optional[str] = ..., plus_minus: _Optional[float] = ..., plus_minus_percent: _Optional[float] = ..., shape: _Optional[_Iterable[int]] = ...) -> None: ...

class Definition(_message.Message):
    __slots__ = ("name", "formula", "for_each", "plus_minus", "plus_minus_percent")
    NAME_FIELD_NUMBER: _ClassVar[int]
    FORMULA_FIELD_NUMBER: _ClassVar[int]
    FOR_EACH_FIELD_NUMBER: _ClassVar[int]
    PLUS_MINUS_FIELD_NUMBER: _ClassVar[int]
    PLUS_MINUS_PERCENT_FIELD_NUMBER: _ClassVar[int]
    name: str
    formula: str
    for_each: str
    plus_minus: float
    plus_minus_percent: float
    def __init__(self, name: _Optional[str] = ..., formula: _Optional[str] = ..., for_each: _Optional[str] = ..., plus_minus: _Optional[float] = ..., plus_minus_percent: _Optional[float] = ...) -> None: ...

class Objective(_message.Message):
    __slots__ = ("name", "formula", "maximize", "log", "worst_case")
    NAME_FIELD_NUMBER: _ClassVar[int]
    FORMULA_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    WORST_CASE_FIELD_NUMBER: _ClassVar[int]
    name: str
    formula: str
    maximize: bool
    log: bool
    worst_case: bool
    def __init__(self, name: _Optional[str] = ..., formula: _Optional[str] = ..., maximize: _Optional[bool] = ..., log: _Optional[bool] = ..., worst_case: _Optional[bool] = ...) -> None: ...

class Output(_message.Message):
    __slots__ = ("name", "formula")
    NAME_FIELD_NUMBER: _ClassVar[int]
    FORMULA_FIELD_NUMBER: _ClassVar[int]
    name: str
    formula: str
    def __init__(self, name: _Optional[str] = ..., formula: _Optional[str] = ...) -> None: ...

class Constraint(_message.Message):
    __slots__ = ("name", "formula", "tolerance", "for_each")
    NAME_FIELD_NUMBER: _ClassVar[int]
    FORMULA_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    FOR_EACH_FIELD_NUMBER: _ClassVar[int]
    name: str
    formula: str
    tolerance: float
    for_each: str
    def __init__(self, name: _Optional[str] = ..., formula: _Optional[str] = ..., tolerance: _Optional[float] = ..., for_each: _Optional[str] = ...) -> None: ...
