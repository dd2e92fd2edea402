"""WFDB and XDF."""

import struct

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose

from skbrainheart import read_recording
from skbrainheart.io import inspect_recording, read_events

from helpers import noise, public_data


@pytest.fixture
def record(tmp_path):
    wfdb.wrsamp("r", 250, ["mV", "NU"], ["II", "PLETH"], noise(2500, 2), fmt=["16", "16"], write_dir=str(tmp_path))
    wfdb.wrann(
        "r",
        "atr",
        np.array([5, 100, 300, 450, 750, 950]),
        list("+NNVNN"),
        aux_note=["(N", *[""] * 5],
        write_dir=str(tmp_path),
    )
    return tmp_path / "r.hea"


def test_wfdb_gives_volts_beats_and_events(record):
    table = read_recording(record)
    assert_allclose(table.ecg.iloc[0].data[0], 1e-3 * noise(2500, 2)[:, 0], atol=1e-6)
    assert table.beats.iloc[0].valid.tolist() == [True, False, False, True]
    assert read_events(table)["event"].tolist() == ["(N"]
    assert list(read_recording(record, beats="")) == ["ecg", "ppg"]


@pytest.mark.parametrize(("length", "message"), [("9000", "truncated"), ("9" * 15, "the limits are")])
def test_a_wfdb_header_that_claims_too_much_is_refused(record, length, message):
    record.write_text(record.read_text().replace(" 2500", f" {length}", 1))
    with pytest.raises(ValueError, match=message):
        read_recording(record)


def test_real_wfdb_and_xdf_files():
    assert len(read_recording(public_data("mitdb/100.hea")).beats.iloc[0].times) == 2273  # PhysioNet's count
    assert "Hello (2)" in inspect_recording(public_data("devices/minimal.xdf"))


def xdf(*streams):
    """Each stream is its type, rate, labels, stamps and rows."""

    def chunk(tag, content):
        return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (kind, rate, labels, stamps, rows) in enumerate(streams, 1):
        channels = "".join(f"<channel><label>{label}</label><unit>microvolts</unit></channel>" for label in labels)
        header = (
            f"<info><name>s{number}</name><type>{kind}</type><channel_count>{len(labels)}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><channel_format>{'double64' if rate else 'string'}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        values = [row.tobytes() if rate else bytes([1, len(row)]) + row.encode() for row in rows]
        samples = b"".join(b"\x08" + struct.pack("<d", t) + row for t, row in zip(stamps, values, strict=True))
        content += chunk(2, struct.pack("<I", number) + header.encode())
        content += chunk(3, struct.pack("<IBI", number, 4, len(rows)) + samples)
        content += chunk(4, struct.pack("<Idd", number, stamps[0], 0))
    return content


def test_xdf_streams_keep_their_rates_starts_and_gaps(tmp_path):
    kept, eeg, path = np.r_[:400, 500:1000], noise(900, 2), tmp_path / "a.xdf"
    path.write_bytes(
        xdf(
            ("EEG", 100, ["Fz", "Cz"], 5000 + kept / 100, eeg),
            ("ECG", 130, ["chest"], 5001.5 + np.arange(900) / 130, noise(900, 1)),
            ("Markers", 0, ["text"], [5003.0], ["go"]),
        )
    )
    table = read_recording(path)
    assert_allclose(table.eeg.iloc[0].data[:, kept], 1e-6 * eeg.T)
    assert (table.ecg.iloc[0].t0, table.ecg.iloc[0].sfreq) == (1.5, 130)
    assert read_events(table)[["onset", "event"]].to_numpy().tolist() == [[3, "go"]]
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(ValueError, match="truncated"):
        read_recording(path)
