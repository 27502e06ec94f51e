import numpy as np
import pytest
from cotram.models.vibration.comfort import Meter, bands, measures
from cotram.models.vibration.weighting import WEIGHTINGS, Filter, response, zeros_poles_gain
from scipy import signal


def gain_of_filter(name, frequency):
    impulse = Filter(name, 1, 1000.0)(np.eye(1, 100_000))[0]
    return abs(np.exp(-2j * np.pi * np.outer(frequency, np.arange(len(impulse))) / 1000) @ impulse)


# From the tables of ISO 2631-1.
@pytest.mark.parametrize(
    ("name", "factors"),
    [
        ("Wk", {0.5: 0.418, 1: 0.482, 4: 0.967, 8: 1.036, 16: 0.768, 80: 0.132}),
        ("Wd", {0.1: 0.0624, 1: 1.011, 8: 0.253, 80: 0.0211}),
        ("We", {0.1: 0.0625, 0.8: 0.941, 8: 0.125, 80: 0.0105}),
        ("Wf", {0.02: 0.0242, 0.16: 1.006, 0.5: 0.224, 1: 0.0235}),
    ],
)
def test_a_filter_at_1_khz_has_the_standards_factors(name, factors):
    assert gain_of_filter(name, list(factors)) == pytest.approx(list(factors.values()), rel=0.01)


@pytest.mark.parametrize("name", WEIGHTINGS)
def test_every_third_octave_is_within_one_percent(name, reference_data):
    table = np.genfromtxt(reference_data / "iso2631" / "weightings_x1000.csv", delimiter=",", names=True)
    table = table[np.isfinite(table[name])]
    assert abs(response(name, table["f_hz"])) == pytest.approx(table[name] / 1000, rel=0.01)
    assert gain_of_filter(name, table["f_hz"]) == pytest.approx(table[name] / 1000, rel=0.01)


@pytest.mark.parametrize("stride", [1, 4])
def test_a_filter_follows_the_continuous_system_however_its_samples_are_cut_up(stride):
    time = np.arange(12_000) / 1000
    samples = signal.chirp(time, 0, 12, 15, phi=90)
    _, expected, _ = signal.lsim(zeros_poles_gain("Wk"), samples, time)
    weigh = Filter("Wk", 2, 1000.0, stride)
    pieces = np.split(np.array([samples, -samples]), [0, 1, 2, 63, 64, 64, 200, 256, 256 + 4096, 11_999], axis=1)
    assert np.hstack([weigh(piece) for piece in pieces]) == pytest.approx(
        np.array([expected, -expected])[:, ::stride], abs=2e-3
    )


def metered(name, samples, levers=None):
    meter = Meter(name, 1000.0, levers)
    for piece in np.array_split(np.atleast_2d(samples), 37, axis=1):
        meter.add(piece)
    return meter


def test_the_measures_of_a_burst_are_those_of_its_closed_form():
    time = np.arange(100_000) / 1000
    burst = np.sin(2 * np.pi * 8 * time) * np.where(abs(time - 50) < 10, np.cos(np.pi * (time - 50) / 20) ** 2, 0)
    meter, peak = metered("Wk", burst), 1.036
    rms = peak * np.sqrt(1 / 2 * 3 / 8 * 20 / 100)
    found = [meter.wrms, meter.vdv, meter.evdv, meter.mtvv, meter.crest_factor]
    expected = [rms, peak * (3 / 8 * 35 / 128 * 20) ** 0.25, 1.4 * rms * 100**0.25, peak / np.sqrt(2), peak / rms]
    assert np.concatenate(found) == pytest.approx(expected, rel=0.005)


def test_places_are_mixed_from_channels_and_axes_are_summed_with_their_multipliers():
    time = np.arange(200_000) / 1000
    fast, slow = np.sin(2 * np.pi * 8 * time), np.sin(2 * np.pi * 0.16 * time)
    levers = np.array([[1, 1], [1, -2]])
    meters = {"z": metered("Wk", [fast, fast], levers), "roll": metered("We", [fast, 0 * fast], levers)}
    found = measures(meters, metered("Wf", [slow, slow], levers))
    assert found["wrms_total"] == pytest.approx(np.hypot([2 * 1.036, 1.036], 0.63 * 0.125) / np.sqrt(2), rel=0.005)
    assert found["msdv_z"] == pytest.approx(np.array([2, 1]) * 1.006 * np.sqrt(200 / 2), rel=0.015)


def test_bands_overlap():
    assert bands(0.3) == ["not uncomfortable"]
    assert bands(0.55) == ["a little uncomfortable", "fairly uncomfortable"]
    assert bands(3) == ["extremely uncomfortable"]
