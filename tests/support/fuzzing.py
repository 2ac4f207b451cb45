"""Checks that must hold for any input. The tests feed them briefly, and atheris for longer:

    pip install atheris
    PYTHONPATH=tests python -m support.fuzzing formula -len_control=0 -max_len=64 -runs=100000

The targets are formula, run_file and data_file. Each turns bytes into pieces of its language.
"""

import contextlib
import logging
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

_WORDS = """
    x y v k metal d m n f g i j t 0 1 2 3 0.5 1e308 pi + - * / ^ ( ) ) ) [ ] , , < <= == != =
    sum( sum(i,1,n, sum(j,i,3, prod(j,1,2, maxof(i,1,3, mean( min( if( if(i==1, if(x<y, interp(
    mod( round( sign( sqrt( floor( SUM( AND( np.round( hypot( v[i] v[j] d[i] d[j] d[k] m[i,j]
    f[t-1] f[k] g[t] g[i,j] m[k, d[ ,d,d) *v[i]) *d[i] +v[j] 1..3 .^ ² √ · ; ' ! | & é "tin"
"""
FORMULA_PIECES = [*_WORDS.split(), " and ", " or ", "not ", " in ", " ", "i in 1..n, j in i..3"]
RUN_FILE_PIECES = [
    *(
        "problem:\n",
        "  data:\n",
        "  variables:\n",
        "  objectives:\n",
        "  definitions:\n",
        "\n",
        " ",
    ),
    *("    - {name: x, lower: 0, upper: 1}\n", "    - {formula: x}\n", "    - {", "}\n", "    - "),
    *(
        "name: d, ",
        "name: x, ",
        "values: ",
        "shape: ",
        "file: ",
        "column: ",
        "upper: ",
        "lower: 0, ",
    ),
    *(
        "count: 2, ",
        "formula: ",
        "for_each: ",
        "choices: ",
        "t in 1..2",
        "d",
        "'sum(d) * x'",
        "<<: ",
    ),
    *(
        "[",
        "]",
        "{",
        "}",
        ", ",
        ",",
        ": ",
        "1",
        "000",
        "2.5",
        "[1, 2]",
        ".nan",
        "~",
        "&a ",
        "*a",
        "#",
    ),
    *(str(list(range(20))), "      - 1\n" * 17, '"', "'", "|\n", "!!str ", "? "),
]
DATA_FILE_PIECES = [
    *'0123,,;;\t|\n\n\n ."-#e%(\r\0',
    *("1.5", "2,5", "1,000", "price", "kg", "nan", "sep=;\n", "Total", "٣", "²", "1e999", "\ufeff"),
    *("hour,price\n", "1,2\n", "0,1,2\n", "a,4,5\n", ",a,b\n", "9 kg", "1;2,5\n"),
]
BREAK = 255


def _texts(data, pieces):
    parts = data.split(bytes([BREAK]))
    return ["".join(pieces[byte % len(pieces)] for byte in part) for part in parts]


def formula(data):
    """A problem is refused cleanly, or gives the same values however its sums are written out."""
    from paretod_engine import limits
    from paretod_engine.errors import InputError
    from paretod_engine.formula import series
    from support.formulas import stated, values

    objective, *rest = _texts(data, FORMULA_PIECES)
    family, rule, other, for_each = [*rest, "", "", "", ""][:4]
    parts = {
        "definitions": [
            ("f", family or "t * x", "t in 1..3"),
            ("g", other or "1", for_each or "t in 0..3"),
        ],
        "constraints": [(rule, "t in 1..3")] if rule else [],
    }
    found = []
    for shortest in (1, 10**9):
        with (
            mock.patch.object(series, "_LEAST_LINEAR", shortest),
            mock.patch.multiple(limits, MAX_TERMS_WITH_DATA=20_000),
            contextlib.suppress(InputError),
        ):
            problem = stated(objective, **parts)
            designs = problem.space.from_unit(np.random.default_rng(0).random((4, 7)))
            found.append(values(problem, designs))
            problem.details(designs)
    if len(found) == 2 and (np.abs(found) < 1e9).all() and not any(rest):
        has_steps = any(name in objective for name in ("floor", "round", "mod", "sign", "<", "="))
        assert has_steps or np.allclose(*found, rtol=1e-6, atol=1e-6), objective
    return bool(found)


def run_file(data):
    from paretod_engine.errors import InputError
    from paretod_service.convert.problem import to_problem
    from paretod_service.errors import as_service_error
    from paretod_service.files.run_file import parse_run_text

    try:
        to_problem(parse_run_text("".join(_texts(data, RUN_FILE_PIECES))).problem)
    except InputError as error:
        assert as_service_error(error).details()
        return False
    return True


def data_file(data):
    from paretod import InvalidArgumentError, v1
    from paretod.common.mapping import to_message

    options, content = data[0] if data else 0, data[1:]
    entry = {
        "file": "d.csv",
        "column": [None, "price", "2", ["1", "price"]][options % 4],
        "header": [None, None, True, False][options // 4 % 4],
        "decimal": [None, None, "point", "comma"][options // 16 % 4],
    }
    if options < 224:
        content = "".join(_texts(content, DATA_FILE_PIECES)).encode()
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "d.csv").write_bytes(content)
        try:
            read = to_message(v1.Data, entry, folder=Path(folder))
        except InvalidArgumentError as error:
            assert error.field == ".file"
            return False
    assert len(read.values)
    assert np.isfinite(read.values).all()
    return True


if __name__ == "__main__":
    import atheris

    logging.disable()
    target = {it.__name__: it for it in (formula, run_file, data_file)}[sys.argv.pop(1)]
    # Kernels must stay as they are, or numba could not compile them.
    kernels = [f"paretod_engine.formula.{it}" for it in ("interpreter", "scalar_functions")]
    watched = ["paretod_engine.formula", "paretod._", "paretod.common", "paretod_service.files"]
    target(b"\0")
    for name, module in list(sys.modules.items()):
        if name.startswith(tuple(watched)) and name not in kernels:
            for value in vars(module).values():
                if getattr(value, "__module__", None) == name:
                    for member in vars(value).values() if isinstance(value, type) else [value]:
                        if hasattr(member, "__code__"):
                            atheris.instrument_func(member)
    atheris.Setup(sys.argv, target)
    atheris.Fuzz()
