"""Files in the formats that MNE reads, written by a library or byte by byte."""

import datetime as dt
import struct
import warnings

import mne
import numpy as np
import scipy.io

from tests.edf_files import counts

LABELS = ["C3", "CZ", "C4", "ECG"]
START = dt.datetime(2024, 3, 5, 10)
MICROVOLTS = counts(4, 128 * 30) / 10


def raw_of(microvolts=MICROVOLTS):
    info = mne.create_info(LABELS, 128, ["eeg", "eeg", "eeg", "ecg"])
    raw = mne.io.RawArray(microvolts * 1e-6, info, verbose="error")
    raw.set_meas_date(START.replace(tzinfo=dt.timezone.utc))
    return raw.set_annotations(mne.Annotations([5], [20], ["seizure"]))


def exported(path, raw=None):
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        if path.suffix == ".fif":
            (raw or raw_of()).save(path, buffer_size_sec=20)
        else:
            (raw or raw_of()).export(path)
    return path


def eeglab(path, raw=None, *, packed=False, apart=False):
    fields = {k: v for k, v in scipy.io.loadmat(exported(path, raw)).items() if k[0] != "_"}
    if apart:
        fields["data"].T.astype("<f4").tofile(path.with_suffix(".fdt"))
        fields["data"] = path.with_suffix(".fdt").name
    scipy.io.savemat(path, fields, do_compression=packed, appendmat=False)
    return path


def persyst(path, times="0=36000"):
    np.rint(MICROVOLTS.T * 10).astype("<i2").tofile(path.with_suffix(".dat"))
    lines = ["[FileInfo]", f"File={path.stem}.dat", "FileType=Interleaved", "SamplingRate=128"]
    lines += ["HeaderLength=0", "Calibration=0.1", "WaveformCount=4", "DataType=0", "[Patient]"]
    lines += ["First=Baby", "Last=Doe", "Sex=f", "Hand=r", "ID=7", "BirthDate=03/01/24"]
    lines += ["TestDate=03/05/2024", "TestTime=10:00:00", "[ChannelMap]"]
    lines += [f"{label}-Ref={number}" for number, label in enumerate(LABELS, start=1)]
    lines += ["[SampleTimes]", times, "[Comments]", "5.000,20.000,0,100,seizure"]
    path.write_text("\n".join(lines) + "\n")
    return path


def nihon_kohden(path, blocks_s=(30,)):
    def opening(n_blocks, first_block):
        head = bytearray(0x1800)
        head[:16] = head[0x81:0x91] = head[0x401:0x411] = b"EEG-1100A V01.00"
        struct.pack_into("<BI", head, 0x91, n_blocks, first_block)
        return head

    content, done_s = opening(1, 0x400), 0
    content[0x17FE], content[0x411] = 1, len(blocks_s)
    for index, seconds in enumerate(blocks_s):
        struct.pack_into("<I", content, 0x412 + 20 * index, len(content))
        block = bytearray(0x27 + 40)
        struct.pack_into("<HI", block, 0x1A, 128, 10 * seconds)
        block[0x26], block[0x27::10] = 4, bytes([4, 17, 5, 26])
        samples = MICROVOLTS[:, 128 * done_s : 128 * (done_s := done_s + seconds)]
        digital = np.rint(np.vstack([samples, samples[:1]]) * 32768 / 3200) + 0x8000
        content += block + digital.T.astype("<u2").tobytes()
    path.write_bytes(content)
    path.with_suffix(".21E").write_text("[ELECTRODE]\n0026=ECG\n")
    path.with_suffix(".PNT").write_bytes(opening(0, 0)[:0x40] + b"20240305100000")
    log = opening(1, 0x400)
    log[0x412] = 2
    entries = ((b"seizure start", b"000005"), (b"seizure end", b"000025"))
    log[0x414:0x46E] = b"".join((text.ljust(20, b"\0") + at).ljust(45) for text, at in entries)
    path.with_suffix(".LOG").write_bytes(log)
    return path


TENTHS = np.rint(MICROVOLTS.T * 10).astype("<i2")


def edited(path, *changes):
    text = path.read_text(encoding="utf-8")
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")
    return path


def brainvision(path, channels=None, fields="", markers=(), order="MULTIPLEXED"):
    """Each of the ``channels`` is its name, reference, resolution and unit."""
    channels = channels or [f"{label},,0.1,µV" for label in LABELS]
    path.with_suffix(".eeg").write_bytes(TENTHS.tobytes("C" if order == "MULTIPLEXED" else "F"))
    opening = f"[Common Infos]\nCodepage=UTF-8\nDataFile={path.stem}.eeg\n"
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{opening}"
        f"MarkerFile={path.stem}.vmrk\nDataFormat=BINARY\nDataOrientation={order}\n"
        f"NumberOfChannels=4\nDataPoints={len(TENTHS)}\nSamplingInterval=7812.5\n"
        f"[Binary Infos]\nBinaryFormat=INT_16\n{fields}\n[Channel Infos]\n"
        + "".join(f"Ch{k}={each}\n" for k, each in enumerate(channels, 1)),
        encoding="utf-8",
    )
    markers = [f"New Segment,,1,1,0,{START:%Y%m%d%H%M%S%f}", *markers]
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{opening}[Marker Infos]\n"
        + "".join(f"Mk{k}={each}\n" for k, each in enumerate(markers, 1))
    )
    return path


def nicolet(path):
    TENTHS.tofile(path)
    fields = {"start_ts": f"{START}.000", "num_samples": len(TENTHS), "sample_freq": 128}
    fields |= {"conversion_factor": 0.1, "num_channels": 4, "elec_names": f"[{','.join(LABELS)}]"}
    path.with_suffix(".head").write_text("".join(f"{k}={v}\n" for k, v in fields.items()))
    return path


def neuroscan(path, n_times=None):
    signals = np.zeros((4, 75), "u1")
    for k, (row, label) in enumerate(zip(signals, LABELS, strict=True)):
        struct.pack_into("<10s9x2f32xf8xf", row, 0, label.encode(), k % 2, k // 2 + k, 20.48, 1)
    header = bytearray(b"Version 3.0".ljust(900, b"\0"))
    struct.pack_into("10s8s", header, 225, *f"{START:%m/%d/%y %H:%M:%S}".encode().split())
    struct.pack_into("<H4xH", header, 370, 4, 128)
    struct.pack_into("<i", header, 864, len(TENTHS) if n_times is None else n_times)
    struct.pack_into("<i", header, 886, 900 + signals.size + TENTHS.nbytes)
    path.write_bytes(header + signals.tobytes() + TENTHS.tobytes() + b"\2" + bytes(8))
    return path


def blackrock(path):
    when = START.year, START.month, 0, START.day, START.hour, 0, 0, 0
    content = struct.pack("<8sBBI272xII8HI", b"NEURALCD", 2, 3, 314 + 4 * 66, 1, 128, *when, 4)
    for number, label in enumerate(LABELS):
        ranges = -30_000, 30_000, -3000, 3000
        content += struct.pack("<2sH16s2x4h16s20x", b"CC", number, label.encode(), *ranges, b"uV")
    path.write_bytes(content + struct.pack("<BII", 1, 0, len(TENTHS)) + TENTHS.tobytes())
    return path


def gdf(path):
    """Of version 1."""
    header = f"GDF 1.25{'X X':80}{'':80}{START:%Y%m%d%H%M%S}00".encode()
    header += struct.pack("<q44xqIII", 256 * 5, 30, 1, 1, 4)
    header += b"".join(f"{label:16}".encode() for label in LABELS) + b" " * 320 + b"uV      " * 4
    for code, value in zip("ddqq", (-3000, 3000, -30_000, 30_000), strict=True):
        header += struct.pack(f"<{code}", value) * 4
    header += b" " * 320 + struct.pack("<8i128x", *[128] * 4, *[3] * 4)
    records = TENTHS.reshape(30, 128, 4).swapaxes(1, 2)
    path.write_bytes(header + records.tobytes() + struct.pack("<B3sI", 1, b"\x80", 0))
    return path


def egi(path):
    """From a net of 32 electrodes, three hours east of Greenwich."""
    from mffpy.bin_writer import BinWriter
    from mffpy.writer import Writer

    samples, writer = BinWriter(128), Writer(str(path))
    samples.add_block(np.tile(MICROVOLTS, (9, 1))[:33].astype(np.float32))
    writer.addxml("fileInfo", recordTime=START.replace(tzinfo=dt.timezone(dt.timedelta(hours=3))))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(samples)
    writer.write()
    return path
