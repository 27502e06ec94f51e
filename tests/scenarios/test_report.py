import csv
import html
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from cotram import scenarios
from cotram.orchestrator.layout import Signal
from cotram.orchestrator.listener import Rows
from cotram.scenarios import run
from cotram.scenarios.report.sketches import MOST_POINTS, Envelope
from support.small_fmus import probe

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_browser = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on the PATH")


def rendered(page, script=""):
    """The page's text and markup once its scripts, and then this one, have run."""
    shown = page.with_name("driven.html")
    errors = "<script>onerror = (message) => { document.title = 'ERROR ' + message }</script>"
    shown.write_text(
        page.read_text("utf-8").replace("<main>", errors + "<main>", 1) + f"<script>{script}</script>", "utf-8"
    )
    quiet = "gpu quic background-networking component-update sync"
    command = [CHROMIUM, "--headless", "--no-first-run", *(f"--disable-{feature}" for feature in quiet.split())]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [
        f"--user-data-dir={page.parent / 'profile'}",
        "--virtual-time-budget=200",
        "--dump-dom",
        shown.as_uri(),
    ]
    dom = re.sub(
        r"(?s)<script>.*?</script>",
        "",
        subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout,
    )
    assert "<title>ERROR" not in dom, dom[:600]
    return dom


@needs_browser
def test_the_report_leads_with_verdicts_its_top_view_scrubs_and_plays_and_names_stay_text(tmp_path):
    name = "</script><i>y</i>"
    added = probe(edit=lambda xml: xml.replace('name="y"', f'name="{html.escape(name)}"'))
    overrides = {"require[1].below": "0.01 mm", "fmu.added.file": added, "run.stop": 10, "route.bumps": []}
    result = run("test-track", overrides | {"sensing.model": "magnets", "suspension.model": "active"}, out=tmp_path)
    drive = "const s = document.getElementById('scrub'); s.value = 8; s.oninput();"
    drive += "document.title = readout.textContent; play.click()"
    dom = rendered(tmp_path / "report.html", drive)
    headings = ["Requirements", "Top view", "Path errors", "Steering", "Speed", "Ride", "added", "Metrics", "This run"]
    assert re.findall(r"<h2>(.*?)</h2>", dom) == headings
    assert "1 of 4 requirements failed" in dom and ">Pause<" in dom
    assert all(title in dom for title in ("Path error (cm)", "Path error as sensed (cm)", "Actuator force (kN)"))
    row = result.frame.set_index("time").loc[8]
    assert f"<title>8.0 s · {row['route.distance']:.0f} m · {3.6 * row['plant.speed']:.1f} km/h" in dom
    assert not re.search(r'(src|href)="(?!data:)', dom)
    assert "<i>" not in re.sub(r'="[^"]*"', "", dom) and dom.count(html.escape(name)) >= 3


def test_the_envelope_of_a_long_run_is_small_and_shows_every_peak():
    values = np.zeros(1_000_003)
    spikes = np.arange(1234, len(values), 9973)
    values[spikes] = np.random.default_rng(0).normal(size=len(spikes))
    envelope = Envelope(["y"])
    for data in np.array_split(np.column_stack([np.arange(len(values)), values]), 333):
        envelope.observe(Rows(data, {"y": Signal("y", "a", 1, "Float64", "", "")}, []))
    times, shown = envelope.series()["y"]
    assert len(times) <= MOST_POINTS + 3 and np.all(np.diff(times) >= 0)
    assert times[shown != 0].tolist() == spikes.tolist() and shown[shown != 0].tolist() == values[spikes].tolist()


def test_a_name_stays_text_in_a_csv_heading(tmp_path):
    (tmp_path / "s.toml").write_text(f"""run.stop = 0.01\n[fmu.'=a,"b"']\nfile = '{probe()}'""")
    out = scenarios.run(tmp_path / "s.toml", out=tmp_path, csv=True, report=False).out
    with (out / "results.csv").open(newline="") as file:
        assert '\'=a,"b".y' in next(csv.reader(file))
