"""The runs that the study preview-suspension is made of."""

import numpy as np
import pytest
from cotram.models.roads.surface import BAND
from cotram.scenarios.studies import preview_car, preview_suspension
from cotram.scenarios.studies.preview_car import LEAD_IN, bump, coupled, highway


@pytest.mark.parametrize("case", [bump(), highway(2.5)], ids=lambda case: case.name)
def test_the_coupled_fmus_agree_with_the_unsplit_loop(case):
    preview = preview_suspension.PRACTICAL / case.speed
    ours = coupled(case, "full", preview, step=preview_suspension.FINE_STEP)
    assert ours.difference(preview_car.unsplit(case, preview)) < 0.01


def test_each_level_of_preview_rides_better_than_the_last_and_only_the_full_one_acts_before_the_bump():
    case = bump()
    runs = [coupled(case, level, 0.15 * (level == "full"), step=1e-3) for level in preview_suspension.LEVELS.values()]
    assert (np.diff([run.rms["body"] for run in runs]) < 0).all()
    before = runs[0].time < LEAD_IN / case.speed
    assert [np.abs(run.force[before]).max() > 1 for run in runs] == [False] * 4 + [True]


def test_the_highway_has_the_published_spectrum():
    s, left, _ = highway(30).surface.T
    slope = np.diff(left[s > LEAD_IN + 10]) / preview_car.SPACING
    low, high = BAND
    assert np.mean(slope**2) == pytest.approx(151e-6 * 0.1**1.6 * 4 * np.pi**2 * (high**1.4 - low**1.4) / 1.4, rel=0.05)
