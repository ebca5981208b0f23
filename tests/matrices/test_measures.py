import numpy as np
import pytest

from foodweb_jax import ParameterError, stability


@pytest.mark.parametrize(
    ("matrix", "verdict", "leading"),
    [
        ([[0, -1], [1, 0]], "neutral", 0),
        ([[-0.1, -1], [1, -0.1]], "stable", -0.1),
        ([[-3, 0], [0, 0.5]], "unstable", 0.5),
        ([[-0.1, 0.1], [0.3, -0.3]], "neutral", 0),
        ([[0]], "neutral", 0),
    ],
)
@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_verdicts_in_any_unit_of_time(matrix, verdict, leading, unit):
    judged = stability(np.multiply(matrix, unit))
    assert judged.verdict == verdict
    assert judged.leading_eigenvalue / unit == pytest.approx(leading) == -judged.resilience / unit


def test_a_stable_matrix_can_be_reactive():
    judged = stability([[[-1, 10], [0, -1]], [[-1, 1], [0, -1]]])
    assert judged.verdict.tolist() == ["stable", "stable"]
    assert judged.reactivity == pytest.approx([4, -0.5])
    assert judged.reactive.tolist() == [True, False]


@pytest.mark.parametrize("matrix", [[1, 2], [[1, 2]], [[np.nan]], [["a"]], [[1j]], [[1], [1, 2]]])
def test_what_is_no_community_matrix_is_refused(matrix):
    with pytest.raises(ParameterError, match="matrix"):
        stability(matrix)
