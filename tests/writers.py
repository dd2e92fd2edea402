"""Small files written to each format's specification, with what the usual writers cannot put into them."""

import struct

import h5py
import numpy as np


def edf_plus(path, signals, starts, notes=(), kind="EDF+D", unit="uV"):
    """Records of 1 s that begin at `starts`. Samples are whole numbers, and a note is (onset, length, text)."""
    labels, rates = [*signals, "EDF Annotations"], [*(len(values) // len(starts) for values in signals.values()), 100]
    fixed = [(0, 8), ("X", 80), ("Startdate 01-MAR-2024", 80), ("01.03.24", 8), ("14.00.00", 8)]
    fixed += [(256 * (len(labels) + 1), 8), (kind, 44), (len(starts), 8), (1 if signals else 0, 8), (len(labels), 4)]
    head = "".join(str(value).ljust(width) for value, width in fixed) + "".join(label.ljust(16) for label in labels)
    for value, width in [("", 80), (unit, 8), (-32768, 8), (32767, 8), (-32768, 8), (32767, 8), ("", 80)]:
        head += str(value).ljust(width) * len(labels)
    content = (head + "".join(str(rate).ljust(8) for rate in rates) + " " * 32 * len(labels)).encode()
    for record, start in enumerate(starts):
        for values in signals.values():
            content += np.reshape(values, (len(starts), -1))[record].astype("<i2").tobytes()
        own = "".join(f"+{onset}\x15{length}\x14{text}\x14\0" for onset, length, text in notes[record :: len(starts)])
        content += f"+{start}\x14\x14\0{own}".encode().ljust(200, b"\0")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def snirf(path, time, stimuli=(), clock="14:00:00", block="nirs", compact=False, aux=None):
    """Two wavelengths whose values are 1 + the sample's number. `aux` maps names to (times, values)."""
    tags = {"SubjectID": "a", "MeasurementDate": "2024-03-01", "MeasurementTime": clock}
    tags |= {"LengthUnit": "mm", "TimeUnit": "s", "FrequencyUnit": "Hz"}
    entries = {f"metaDataTags/{name}": value for name, value in tags.items()}
    entries |= {"data1/time": time, "data1/dataTimeSeries": np.tile(1.0 + np.arange(len(time)), (2, 1)).T}
    entries |= {"probe/wavelengths": [760.0, 850.0], "probe/sourcePos3D": [[0.0, 0, 0]]}
    entries |= {"probe/detectorPos3D": [[30.0, 0, 0]]}
    for field in ("sourceIndex", "detectorIndex", "wavelengthIndex", "dataType", "dataTypeIndex"):
        values = np.int32([1, 2 if field == "wavelengthIndex" else 1])
        if compact:
            entries[f"data1/measurementLists/{field}"] = values
        else:
            entries |= {f"data1/measurementList{number}/{field}": values[number - 1] for number in (1, 2)}
    if len(stimuli):
        entries |= {"stim1/name": "task", "stim1/data": [[onset, 1.0, 1.0] for onset in stimuli]}
    for number, (name, (times, values)) in enumerate((aux or {}).items(), 1):
        entries |= {f"aux{number}/name": name, f"aux{number}/time": times, f"aux{number}/dataTimeSeries": values}
    with h5py.File(path, "w") as file:
        file["formatVersion"] = "1.1"
        for name, value in entries.items():
            file[f"{block}/{name}"] = value
    return path


def xdf(path, streams):
    """A stream is (type, nominal rate, stamps, rows of numbers, the XML inside its ``desc``)."""

    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (kind, rate, stamps, rows, desc) in enumerate(streams, 1):
        fields = {"name": kind, "type": kind, "channel_count": len(rows[0]), "nominal_srate": rate}
        fields |= {"channel_format": "float32", "desc": desc}
        info, own = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items()), struct.pack("<I", number)
        samples = b"".join(
            struct.pack(f"<Bd{len(row)}f", 8, stamp, *row) for stamp, row in zip(stamps, rows, strict=True)
        )
        content += chunk(2, own + f"<info>{info}</info>".encode())
        content += chunk(3, own + struct.pack("<BI", 4, len(stamps)) + samples)
        content += b"".join(chunk(4, own + struct.pack("<dd", stamp, 0)) for stamp in (stamps[0], stamps[-1]))
    path.write_bytes(content)
    return path
