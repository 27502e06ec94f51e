"""Observers that keep a run's rows: in memory, or streamed to files."""

from __future__ import annotations

import json
import os
import re
from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import InputError
from .job import Job
from .layout import TIME
from .listener import Rows
from .saving import partial_of
from .store import decode
from .variables import REALS, TEXTS, WIDE

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
GROUP_BYTES = 16 << 20


class Recorder(ABC):
    """Keeps the first row at or after each multiple of `record_every`, and the run's last row."""

    def __init__(self, job: Job) -> None:
        self.signals = job.layout.signals
        self.units = {"time": "s"} | {signal.name: signal.unit for signal in self.signals if signal.unit}
        self._every = job.options.record_every
        self._start = job.timing.seconds(job.timing.start)
        self._interval = -1
        self._texts: list[str] = []
        self._skipped_last = np.empty((0, job.layout.width))

    def observe(self, rows: Rows) -> None:
        self._texts = rows.texts
        if self._every is None:
            self._keep(rows.data)
            return
        if self._intervals(rows.data[-1:, TIME]) <= self._interval:
            self._skipped_last = rows.data[-1:].copy()
            return
        intervals = self._intervals(rows.time)
        kept = np.diff(intervals, prepend=self._interval) > 0
        self._interval = intervals[-1]
        self._keep(rows.data[kept])
        self._skipped_last = rows.data[len(kept) - (not kept[-1]) :].copy()

    def _intervals(self, time: np.ndarray) -> np.ndarray:
        return np.floor((time - self._start) / self._every + 1e-7)

    @abstractmethod
    def _keep(self, data: np.ndarray) -> None: ...

    def _columns(self, by_slot: np.ndarray) -> dict[str, np.ndarray]:
        return {"time": by_slot[TIME]} | {s.name: decode(by_slot[s.slot], s.type, self._texts) for s in self.signals}


class MemoryRecorder(Recorder):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._chunks: list[np.ndarray] = []

    def _keep(self, data: np.ndarray) -> None:
        self._chunks.append(data.copy())

    def frame(self) -> pd.DataFrame:
        """The rows so far, with units in `attrs["units"]`."""
        import pandas as pd

        frame = pd.DataFrame(self._columns(np.concatenate([*self._chunks, self._skipped_last]).T))
        frame.attrs["units"] = self.units
        return frame


class FileRecorder(Recorder):
    """Writes Parquet, and CSV if asked, a row group at a time. The files take their names only once they are whole."""

    def __init__(self, job: Job, parquet: Path, csv: Path | None = None) -> None:
        import pyarrow as pa

        super().__init__(job)
        fields = [pa.field("time", pa.float64(), metadata={"unit": "s"})]
        for signal in self.signals:
            kind = signal.type.lower() if signal.type in WIDE else "bool" if signal.type == "Boolean" else "int64"
            kind = "float64" if signal.type in REALS else "string" if signal.type in TEXTS else kind
            about = {"unit": signal.unit, "description": signal.description}
            fields.append(pa.field(signal.name, pa.type_for_alias(kind), metadata=about))
        about = {
            "cotram": json.dumps({"format": FORMAT, "units": self.units}),
            "PANDAS_ATTRS": json.dumps({"units": self.units}),
        }
        self._schema = pa.schema(fields, metadata=about)
        self._paths = {path: partial_of(path) for path in (parquet, csv) if path}
        self._writers: list[Any] = []
        self._by_slot = np.empty((job.layout.width, max(GROUP_BYTES // (8 * job.layout.width), 256)))
        self._held = 0

    def _keep(self, data: np.ndarray) -> None:
        # Transposing a little at a time stays within the processor's cache, and is several times faster.
        while len(data):
            count = min(len(data), 256, self._by_slot.shape[1] - self._held)
            self._by_slot[:, self._held : self._held + count] = data[:count].T
            self._held, data = self._held + count, data[count:]
            if self._held == self._by_slot.shape[1]:
                self._flush()

    def _flush(self) -> None:
        import pyarrow as pa
        import pyarrow.parquet

        if not self._writers:
            parquet, *csv = (str(partial) for partial in self._paths.values())
            # Simulated reals hardly repeat or compress, and trying costs more than the stepping.
            plain = {"compression": "none", "use_dictionary": False, "write_statistics": ["time"]}
            self._writers = [pyarrow.parquet.ParquetWriter(parquet, self._schema, **plain)]
            if csv:
                import pyarrow.csv

                # A spreadsheet would take a heading that begins like this for a formula.
                fields = [f.with_name(re.sub(r"^(?=[-=+@\t\r])", "'", f.name)) for f in self._schema]
                self._writers.append(pyarrow.csv.CSVWriter(csv[0], pa.schema(fields)))
        # From their buffers, since pa.array would import pandas to look at them.
        columns = [
            pa.Array.from_buffers(field.type, self._held, [None, pa.py_buffer(values)])
            if values.dtype.kind in "fiu"
            else pa.array(values, field.type)
            for field, values in zip(self._schema, self._columns(self._by_slot[:, : self._held]).values(), strict=True)
        ]
        table = pa.Table.from_arrays(columns, schema=self._schema)
        self._held = 0
        for writer in self._writers:
            writer.write_table(table)

    def close(self) -> None:
        """Finish the files."""
        self._keep(self._skipped_last)
        self._flush()
        for writer, (path, partial) in zip(self._writers, self._paths.items(), strict=True):
            writer.close()
            partial.replace(path)


def read_results(path: str | os.PathLike[str]) -> pd.DataFrame:
    """The frame in a `results.parquet`, or in the folder that holds one, with units in `attrs["units"]`."""
    import pyarrow as pa
    import pyarrow.parquet

    path = Path(path) / "results.parquet" if Path(path).is_dir() else Path(path)
    try:
        table = pyarrow.parquet.read_table(path)
        about = json.loads((table.schema.metadata or {})[b"cotram"])
    except (OSError, KeyError, pa.ArrowInvalid) as error:
        raise InputError(f"{path}: is missing, or is not a results file of cotram.") from error
    if about["format"] > FORMAT:
        raise InputError(f"{path}: has format {about['format']}, from a newer cotram. Upgrade to read it.")
    frame = table.to_pandas()
    frame.attrs["units"] = about["units"]
    return frame
