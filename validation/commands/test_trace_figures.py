"""The figures of filtered traces, spectra and layers show what their files hold."""

import numpy as np
import pytest
import seisbeam
from numpy.testing import assert_allclose
from support import read, run, write_record

pytestmark = pytest.mark.filterwarnings("error:constrained_layout")


def panels(*words):
    """The axes of the figure of a command's result, by the labels of their ordinates."""
    run(*words, "-o out.h5")
    with seisbeam.load("out.h5") as result:
        figure = seisbeam.draw(result)
    figure.savefig("out.png", dpi=30)
    return {axes.get_ylabel(): axes for axes in figure.axes}


def test_an_operator_with_feedback():
    axes = panels("filter inverse --wavelet 2,1")
    assert_allclose(axes["Weight"].lines[-1].get_ydata(), [1, 0.5])
    assert_allclose(axes["Gain (dB)"].lines[0].get_ydata()[[0, -1]], 20 * np.log10([1 / 3, 1]))


def test_first_motions_are_marked():
    x = np.zeros((2, 100))
    x[0, 20:22], x[1, 40:42] = [2, 1], [-2, -1]
    same, opposite = panels("filter polarity --wavelet 2,1", write_record("in.h5", x))[
        ""
    ].collections
    assert same.get_offsets().tolist() == [[1, 0]] and opposite.get_offsets().tolist() == [[2, 1]]


def test_a_travelling_spectrum_has_time_across():
    x = np.random.default_rng(1).standard_normal((1, 2000))
    axes = panels("spectrum --length 10", write_record("in.h5", x))
    level = 10 * np.log10(read("out.h5", "spectrum/psd")[0].T)
    assert_allclose(axes["Frequency (Hz)"].images[0].get_array(), level)


def test_layers_have_impedances_only_at_sea():
    axes = panels("layers invert --series 0,0,0.6,0,-0.544 --layer-samples 1")
    assert_allclose(axes["Impedance"].patches[0].get_data().values, [1, 13 / 7, 26 / 21])
    run("layers model --reflection .5,.3,.4 --layer-samples 1 --samples 400 -o land.h5")
    axes = panels("layers invert land.h5 --land --layers 2 --layer-samples 1")
    assert list(axes) == ["Reflection coefficient"]
