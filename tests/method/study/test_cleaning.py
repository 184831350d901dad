"""What is allowed for in measuring a unit: the evoked response, steady lines and holes."""

from itertools import combinations

import numpy as np
import pytest
from scipy import signal

from netconf._base.engine import start_engine
from netconf._method.prepare.white import cross_correlations
from netconf._method.study.evoked import evoked_response
from netconf._method.study.lines import MeanSpectrum, find_lines, fit_lines


def test_the_response_of_ordinary_trials_is_their_mean(rng):
    trials = rng.standard_normal((10, 3, 200)) + 5 * np.sin(np.arange(200) / 5)
    mean = trials.mean(axis=0)
    np.testing.assert_allclose(
        evoked_response(trials), mean - mean.mean(1, keepdims=True), atol=1e-9
    )


def test_a_glitch_stays_out_of_the_response_even_under_a_steep_spectrum(rng):
    trials = rng.standard_normal((10, 2, 200)).cumsum(axis=2).cumsum(axis=2)
    trials[0, :, 100] += 100  # lost in the slow swings, but huge once whitened
    assert np.abs(np.diff(trials.mean(axis=0), 2)).max() > 15
    assert np.abs(np.diff(evoked_response(trials), 2)).max() < 2


def test_missing_samples_and_flat_trials_do_not_reach_the_response():
    wave = np.sin(2 * np.pi * np.arange(100) / 10)
    trials = np.tile(wave, (5, 2, 1))
    trials[0, 0, 20:40], trials[1, 0], trials[2, 0], trials[:, 1] = np.nan, 7, np.inf, np.nan
    np.testing.assert_allclose(evoked_response(trials), [wave, 0 * wave], atol=1e-9)


def lines_in(units, sfreq):
    spectrum = MeanSpectrum(*units.shape[1:])
    for unit in units:
        spectrum.add(unit, np.ones(len(unit), bool))
    return np.multiply(find_lines([spectrum], units.shape[2], sfreq), sfreq)


def test_a_line_that_no_unit_shows_is_found_and_a_rhythm_is_not(rng):
    noise, times = rng.standard_normal((30, 12, 128)), np.arange(128) / 250
    turns = 2 * np.pi * (times + rng.random((30, 12, 1)))
    assert len(lines_in(noise, 250)) == 0
    found = lines_in(noise + 0.3 * np.sin(60 * turns) + np.sin(10 * turns), 250)
    assert found == pytest.approx([60], abs=0.2)


def test_lines_come_off_around_holes(rng):
    noise = 0.01 * rng.standard_normal((3, 200)) + 1000
    data = noise + np.sin(2 * np.pi * 0.2 * np.arange(200) + rng.random((3, 1)))
    data[0, 50:90] = noise[0, 50:90] = np.nan
    np.testing.assert_allclose(data - fit_lines(data, [0.2]), noise, atol=0.01)


def test_taking_off_a_line_adds_none_to_a_stopband(rng):
    sos = signal.butter(8, 0.1, output="sos")
    smooth = signal.sosfilt(sos, rng.standard_normal((5, 600)))[:, -128:]
    assert np.abs(fit_lines(smooth, [0.3])).max() < 1e-4 * smooth.std()


@pytest.mark.parametrize("is_shared", [False, True])
def test_correlations_are_means_over_the_samples_that_meet(rng, is_shared):
    known = (rng.random((1 if is_shared else 3, 300)) > 0.2) & (np.arange(300) % 12 > 2)
    series = (rng.standard_normal((3, 300)) * known).astype(np.float32)
    expected = [
        (signal.correlate(y, x) / signal.correlate(1.0 * (y != 0), 1.0 * (x != 0)).clip(1))[294:305]
        for x, y in combinations(series, 2)
    ]
    np.testing.assert_allclose(
        cross_correlations(series, 5, start_engine(1), np.float32(series != 0)), expected, atol=1e-5
    )
