"""No input crashes the parser or the readers. support/fuzzing.py says how to try for longer."""

import numpy as np
import pytest

from support import fuzzing

TARGETS = [fuzzing.formula, fuzzing.run_file, fuzzing.data_file]
SEEDS = {
    fuzzing.formula: (
        fuzzing.FORMULA_PIECES,
        ["sum(i,1,n,", "sum(j,i,3,", "m[i,j]", "*", "v[j]", "*v[i])", "*d[i]", ")", "+", "d[k]"],
    ),
    fuzzing.run_file: (
        fuzzing.RUN_FILE_PIECES,
        [
            *("problem:\n", "  data:\n", "    - {", "name: d, ", "values: ", "[1, 2]", "}\n"),
            *("  variables:\n", "    - {name: x, lower: 0, upper: 1}\n", "  objectives:\n"),
            *("    - {formula: x}\n", "    - {", "formula: ", "'sum(d) * x'", "}\n"),
        ],
    ),
    fuzzing.data_file: (fuzzing.DATA_FILE_PIECES, ["0", "hour,price\n", "1,2\n", "1,2\n", "1,2\n"]),
}


def seed_of(target):
    pieces, chosen = SEEDS[target]
    return bytes(map(pieces.index, chosen))


@pytest.mark.parametrize("count", [60, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.__name__)
def test_mutations_of_a_sound_input_are_read_or_refused(target, count):
    """Each input that is read becomes a parent, so the inputs drift away from the first."""
    rng, sound = np.random.default_rng(count), [seed_of(target)]
    assert target(sound[0])
    for _ in range(count):
        parent = sound[rng.integers(len(sound))]
        cut = rng.integers(len(parent) + 1)
        child = parent[:cut] + rng.bytes(rng.integers(4)) + parent[cut + rng.integers(3) :]
        if target(child):
            sound.append(child)
    assert 3 < len(sound) < count
