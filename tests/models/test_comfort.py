import numpy as np
import pytest
from cotram.models.comfort import WeightedVibration


# Wk at these frequencies, from the table in ISO 2631-1.
@pytest.mark.parametrize(("frequency", "factor"), [(0.5, 0.418), (1, 0.482), (4, 0.967), (8, 1.036), (16, 0.768)])
@pytest.mark.parametrize("step", [1e-3, 4e-4])
def test_a_sine_gets_the_standards_weight_and_dose(frequency, factor, step):
    time = np.arange(0, 200, step)
    vibration = WeightedVibration(1)
    for piece in np.array_split(time, 37):
        vibration.add(piece, np.sin(2 * np.pi * frequency * piece)[None])
    assert vibration.rms[0] == pytest.approx(factor / np.sqrt(2), rel=0.01)
    assert vibration.vdv[0] == pytest.approx(factor * (3 / 8 * 200) ** 0.25, rel=0.01)
