"""The steady Magic Formula against closed forms and another program, and .tir files as people save them."""

import contextlib
import math
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cotram.models.tire import TirError, read_tir
from hypothesis import given
from hypothesis import strategies as st

BUS = Path(__file__).parent / "data" / "bus.tir"
TEXT, NOMINAL = BUS.read_text(), 32000.0


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tir") / "saved.tir"

    def read(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_tir(path)

    return read


def changed(text=TEXT, **values):
    """The sample with some values replaced, or with None removed."""
    for key, value in values.items():
        *_, last = re.finditer(rf"(?m)^{key} = .*", text)
        text = text[: last.start()] + ("" if value is None else f"{key} = {value}") + text[last.end() :]
    return text


def test_pure_slip_has_the_peaks_slopes_and_shifts_of_its_coefficients():
    tire, slips = read_tir(BUS), np.linspace(-0.8, 0.8, 8001)
    for load in (16e3, NOMINAL, 60e3):
        dfz = load / NOMINAL - 1
        fx, fy = tire.forces(load, 0, slips)[0], tire.forces(load, slips, 0)[1]
        assert fx.max() == pytest.approx(0.95 * (0.9 - 0.1 * dfz) * load, rel=1e-5)
        assert [fy.min(), fy.max()] == pytest.approx(load * (0.01 + np.array([-1, 1]) * (0.8 - 0.08 * dfz)), rel=1e-5)
        assert tire.forces(load, 0, 0.001 + 1e-6)[0] / 1e-6 == pytest.approx(12 * load * math.exp(-0.2 * dfz), rel=1e-5)
        slope = (tire.forces(load, math.atan(-0.004 + 1e-6), 0)[1] - 0.01 * load) / 1e-6
        assert slope == pytest.approx(-8 * 1.1 * NOMINAL * math.sin(2 * math.atan(load / NOMINAL / 2.5)), rel=1e-5)


def test_combined_slip_and_the_trail_follow_their_closed_forms():
    tire, alpha, kappa = read_tir(BUS), 0.06, -0.08
    tan, (fx, fy) = math.tan(alpha), tire.forces(NOMINAL, alpha, kappa)
    pure_x, pure_y = tire.forces(NOMINAL, 0, kappa)[0], tire.forces(NOMINAL, alpha, 0)[1]
    assert fx / pure_x == pytest.approx(math.cos(math.atan(10 * math.cos(math.atan(8 * kappa)) * tan)))
    assert fy / pure_y == pytest.approx(math.cos(math.atan(9 * math.cos(math.atan(5 * tan)) * kappa)))
    trail = 0.09 * 0.52 * math.cos(1.3 * math.atan(7 * 1.1 * tan)) * math.cos(alpha)
    assert tire.aligning_moment(NOMINAL, alpha, 0) == pytest.approx(-trail * pure_y)


@pytest.mark.parametrize("text", [TEXT.replace("[MODEL]", "[MODEL]\nFE_METHOD = 'YES'"), changed(RBY1=0)])
def test_the_friction_ellipse_bounds_combined_slip_and_leaves_pure_slip_alone(read, text):
    fitted, tire, slips = read_tir(BUS), read(text), np.linspace(-1, 1, 201)
    assert tire.forces(NOMINAL, 0, slips)[0] == pytest.approx(fitted.forces(NOMINAL, 0, slips)[0])
    assert tire.forces(NOMINAL, slips, 0)[1] == pytest.approx(fitted.forces(NOMINAL, slips, 0)[1])
    fx, fy = tire.forces(NOMINAL, slips[:, None], slips)
    assert 0.99 < np.hypot(fx / 0.855, fy / 0.81).max() / NOMINAL < 1.02
    assert abs(tire.forces(NOMINAL, 0.05, -1)[1]) < 0.15 * abs(tire.forces(NOMINAL, 0.05, 0)[1])


def test_pressure_and_pky4_act_as_in_mf_61(read):
    extra = "[OPERATING_CONDITIONS]\nINFLPRES = 9e5\nNOMPRES = 7.5e5\n"
    extra += "[LATERAL_COEFFICIENTS]\nPPY1 = 0.5\nPPY2 = 1\nPKY4 = 1.6"
    expected = 8 * 1.1 * NOMINAL * (1 + 0.5 * 0.2) * math.sin(1.6 * math.atan(1 / (2.5 * 1.2)))
    assert read(TEXT + extra).stiffness(NOMINAL)[1] == pytest.approx(expected)


def test_loads_outside_the_fit_and_arrays():
    tire = pickle.loads(pickle.dumps(read_tir(BUS)))
    assert tire.forces(0, 0.1, 0.1) == tire.forces(-5, 0.1, 0.1) == (0, 0)
    assert tire.stiffness(2e5) == pytest.approx(tire.stiffness(8e4))
    fx, fy = tire.forces([[1e4], [3e4]], [0, 0.1, math.nan], 0.02)
    assert fx.shape == (2, 3) and np.isnan(fy[:, 2]).all() and (fx[1, 1], fy[1, 1]) == tire.forces(3e4, 0.1, 0.02)
    assert isinstance(tire.forces(3e4, 0.1, 0)[0], float) and tire.forces([], 0, 0)[0].shape == (0,)


def test_the_city_bus_has_the_forces_of_another_program(reference_data):
    rows = pd.read_csv(reference_data / "tir" / "CityBus_forces.csv")
    tire = read_tir(reference_data / "tir" / "CityBus_Pac02Tire.tir")
    ours = np.column_stack(tire.forces(rows["Fz_N"], np.radians(rows["alpha_deg"]), rows["kappa"]))
    assert np.nanmax(np.abs(ours / rows[["Fx_N", "Fy_N"]].to_numpy() - 1)) < 1e-5


def test_every_real_file_reads_and_opposes_slip(reference_data):
    files = list((reference_data / "tir").glob("*.tir"))
    assert len(files) >= 4
    for tire in map(read_tir, files):
        load = tire.coefficients.FNOMIN
        fx, fy = tire.forces(load, 0.05, -0.05)
        assert -1.3 * load < min(fx, fy) and max(fx, fy) < -0.1 * load and tire.aligning_moment(load, 0.03, 0) > 0


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp949"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    case=st.sampled_from([str, str.lower, str.title]),
    equals=st.sampled_from([" = ", "=", "\t=\t"]),
    mark=st.sampled_from(".,"),
    quote=st.sampled_from(["'", '"', "", "’"]),
    length=st.sampled_from([("meter", 1), ("mm", 1e-3), ("inches", 0.0254)]),
    force=st.sampled_from([("newton", 1), ("kN", 1e3), ("pound_force", 4.4482216152605)]),
)
def test_however_it_is_saved_it_is_the_same_tire(read, encoding, ending, case, equals, mark, quote, length, force):
    text = changed(
        LENGTH=f"'{length[0]}'",
        FORCE=f"'{force[0]}'",
        UNLOADED_RADIUS=0.52 / length[1],
        FNOMIN=4e4 / force[1],
        FZMAX=8e4 / force[1],
        VERTICAL_STIFFNESS=9e5 / force[1] * length[1],
    )
    text = case(text).replace(" = ", equals).replace(".", mark).replace("'", quote if encoding != "cp949" else "'")
    text = text.replace("$ ", "$ 20 °C … " if encoding == "cp1252" else "$ 버스 타이어 ").replace("\n", ending)
    tire, clean = read(text.encode(encoding)), read_tir(BUS)
    assert tire.coefficients.scalars() == pytest.approx(clean.coefficients.scalars())
    assert tire.vertical_stiffness == pytest.approx(9e5)
    assert tire.relaxation_length(NOMINAL) == pytest.approx([0.6 * 0.52 * 0.8, 0.7 * 0.52 * 0.8 * 5 / 7.25])


@given(st.lists(st.tuples(st.integers(0, len(TEXT)), st.integers(0, 30), st.binary(max_size=4)), max_size=4))
def test_a_damaged_file_is_read_or_refused(read, edits):
    data = TEXT.encode()
    for at, lost, gained in edits:
        data = data[:at] + gained + data[at + lost :]
    try:
        assert np.isfinite(read(data).forces(NOMINAL, 0.1, 0.1)).all()
    except TirError as error:
        assert "saved.tir: " in str(error)


@pytest.mark.parametrize("value", ["0", "-1", "1e300", "-1e300", "1e-300"])
def test_no_extreme_value_gets_past_as_a_crash_or_a_nan(read, value):
    for key in re.findall(r"(?m)^(\w+) = [-\d]", TEXT):
        with contextlib.suppress(TirError):
            tire = read(changed(**{key: value}))
            assert np.isfinite([*tire.forces(5e4, 0.1, 0.1), *tire.relaxation_length(5e4)]).all(), key


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed(PDY1="high"), r"line 48: PDY1 = 'HIGH' is not a finite number"),
        (changed(PDY2="nan"), r"line 49: PDY2 .* not a finite number"),
        (changed(PDY2=""), r"line 49: PDY2 .* not a finite number"),
        (changed(FNOMIN="40,000"), r"line 27: FNOMIN = 40,000 may mean 40 or 40000"),
        (changed(FNOMIN="40"), r"line 27: FNOMIN is 40 N.*Check \[UNITS\]"),
        (changed(UNLOADED_RADIUS="520"), r"line 18: UNLOADED_RADIUS is 520 m"),
        (changed(FORCE="'stone'"), r"line 8: 'stone' is no unit of force. Choose from newton"),
        (changed(PKX1="-12"), r"line 39: PKX1 makes the slip stiffness"),
        (changed(PKY1=None, PKY2=None), r"has no PKY1, PKY2"),
        (TEXT.replace("PDY2 =", "PDY2"), r"line 49: PDY2 has no equals sign"),
        (TEXT.replace("[MODEL]", "[MODEL"), r"line 13: .* closing \]"),
        (TEXT + "[VERTICAL]\nFNOMIN = 3e4", r"line 68: FNOMIN is given another value on line 27"),
        ("[MODEL]\nPROPERTY_FILE_FORMAT = 'PAC89'", r"Its PROPERTY_FILE_FORMAT is PAC89"),
        ("", r"has no FNOMIN"),
        ("$" * (3 << 20), r"is over 2 MiB"),
    ],
    ids=lambda given: given[:30] if "\n" not in given else "",
)
def test_a_bad_file_is_refused_with_its_line(read, text, message):
    with pytest.raises(TirError, match=message):
        read(text)
