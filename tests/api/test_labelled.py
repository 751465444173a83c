"""Options of the form LABEL=VALUE."""

import numpy as np
import pytest

from permaview import InputError
from permaview.solver.base.labelled import labelled_text, parse_labelled


def parsed(given, number=float):
    return parse_labelled(given, "conductivity", "0=1 85=0.2", number)


@pytest.mark.parametrize(
    "given",
    [
        "0=1 85=0.2",
        " 85 = 2e-1, 0 = 1;",
        "false=1,85=.2",
        {85: 0.2, 0: 1},
        {np.uint8(85): "0.2", np.False_: np.float32(1)},
        [[0.0, 1.0], [85.0, 0.2]],
    ],
)
def test_every_spelling_gives_the_same_pairs(given):
    assert parsed(given) == ((0, 1), (85, 0.2))
    assert labelled_text(parsed(given)) == "0=1 85=0.2"


def test_a_unit_stays_with_its_value():
    assert parsed("-1=2 mD 3=45mD", len) == ((-1, 4), (3, 4))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("0=-1", "label 0 must be finite and not negative, not -1"),
        ({2: np.inf}, "label 2 must be finite"),
        ("2=nan", "label 2 must be finite"),
        ("0=1 85", "label 85 has no conductivity"),
        ("0= 85=1", "label 0 has no conductivity"),
        ({3: None}, "label 3 has no conductivity"),
        ("0=one", "must be a number"),
        ("0=1 0.0=2", "twice"),
        ("pore=1", "Give each label"),
        ("", "Give each label"),
        ({}, "Give each label"),
        (1.5, "Give each label"),
        (np.ones((9, 9, 9)), "and not an array.$"),
    ],
)
def test_a_value_that_cannot_be_used_gets_one_sentence(given, words):
    with pytest.raises(InputError, match=words):
        parsed(given)
