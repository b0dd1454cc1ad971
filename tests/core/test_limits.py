"""Small files that claim a great deal are refused by the limit's name, with 200 MB to spare."""

import io
import json
import struct
import subprocess
import sys
import zipfile
import zlib

import h5py
import numpy as np
import pytest

from myoedge.core.tflite.writer import Writer
from myoedge.recordings.formats.edf.header import EdfSignal, Header

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")]
CAPPED = """
import json, resource, sys, h5py, myoedge
myoedge.load(sys.argv[1]), myoedge.read
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + (200 << 20)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[2:]:
    try:
        myoedge.load(path) if path.endswith(".myo") else myoedge.read(path, myoedge.ReadOptions(rate_hz=1000))
        print(json.dumps("it was read"))
    except myoedge.InputError as error:
        print(json.dumps(str(error)))
"""
MEGABYTES = 256


def deflated_zeros(start):
    """Raw deflate. After a full flush a block stands alone, so one can be repeated."""
    packer = zlib.compressobj(wbits=-15)
    head, block = (
        packer.compress(part) + packer.flush(zlib.Z_FULL_FLUSH) for part in (start, bytes(1 << 20))
    )
    return head + block * MEGABYTES + packer.flush()


def zipped(members, bomb=None):
    """The member `bomb` goes on with zeros. Its checksum is wrong, which shows only at its end."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, deflated_zeros(content) if name == bomb else content)
        if bomb:
            member = archive.getinfo(bomb)
            member.compress_type, member.file_size = (
                zipfile.ZIP_DEFLATED,
                len(members[bomb]) + (MEGABYTES << 20),
            )
    return file.getvalue()


def array_header(shape):
    np.lib.format.write_array_header_1_0(
        file := io.BytesIO(), {"descr": "|i1", "fortran_order": False, "shape": shape}
    )
    return file.getvalue()


def matlab():
    size = MEGABYTES << 20
    fields = struct.pack("<10I2H4s2I", 14, size + 48, 6, 8, 8, 0, 5, 8, size // 8, 8, 1, 3, b"emg", 1, size)
    packed = b"\x78\x9c" + deflated_zeros(fields)
    return b"MATLAB 5.0".ljust(126) + b"IM" + struct.pack("<2I", 15, len(packed)) + packed


def hdf5(**layout):
    with h5py.File(file := io.BytesIO(), "w") as stored:
        stored.create_dataset("emg", dtype="i1", compression="gzip", **layout)
    return file.getvalue()


def bzip2():
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("emg.npy", array_header((8, 8)) + bytes(64))
    return file.getvalue()


def edf(signals):
    return Header(2, 1, 1, [EdfSignal("EMG", "", -1, 1, -1, 1, 1)] * signals).to_bytes() + bytes(2 * signals)


def padding_model(inputs):
    writer, grid = Writer(), (1.0, 0)
    source, sink = writer.result((1, 1, 1, inputs), grid), writer.result((1, 10**5, 10**4, inputs), grid)
    margins = writer.indices([(0, 0), (0, 10**5 - 1), (0, 10**4 - 1), (0, 0)])
    writer.operator("PAD", [source, margins], sink, {})
    return writer.finish(source, sink)


def bundles(path):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    inputs = len(manifest["front_end"]["gains"])
    manifest["front_end"]["signal"]["channels"] = 10**9
    golden = zipped({"counts.npy": array_header((MEGABYTES << 17, 8))}, "counts.npy")
    return {
        "model.myo": (zipped(members, "model_float.tflite"), "would unpack to"),
        "golden.myo": (zipped(members | {"golden.npz": golden}), "larger than the limit"),
        "manifest.myo": (zipped(members | {"manifest.json": b" " * (17 << 20)}), "larger than the limit"),
        "channels.myo": (zipped(members | {"manifest.json": json.dumps(manifest)}), "from 1 to 256"),
        "padding.myo": (zipped(members | {"model_int8.tflite": padding_model(inputs)}), "past the limit"),
    }


def test_each_is_refused_under_a_cap_on_memory(sim_bundle, tmp_path):
    rows = b"1,2\n" * 300_000
    long_header = b"\x93NUMPY\x02\x00" + struct.pack("<I", MEGABYTES << 20)
    cases = bundles(sim_bundle) | {
        "zeros.mat": (matlab(), "25 a byte"),
        "zeros.npz": (zipped({"emg.npy": array_header((MEGABYTES << 17, 8))}, "emg.npy"), "25 a byte"),
        "header.npz": (zipped({"emg.npy": long_header}, "emg.npy"), "header is too long"),
        "bzip2.npz": (bzip2(), "compressed in an unknown way"),
        "unwritten.h5": (hdf5(shape=(10**8, 8)), "25 a byte"),
        "endless.h5": (hdf5(shape=(10**12, 8)), "limit of 2,147,483,648 values"),
        "chunk.h5": (hdf5(shape=(8, 8), maxshape=(None, 8), chunks=(10**8, 8)), "25 a byte"),
        "signals.edf": (edf(9999), "the limit is 2,048"),
        "first-line.csv": (b"1," * 200, "very long lines"),
        "later-line.csv": (rows, "line 300,001 of later-line.csv has over 1,048,576 characters"),
    }
    for name, (content, _) in cases.items():
        with (tmp_path / name).open("wb") as file:
            file.write(content)
            if name.endswith(".csv"):
                file.truncate(1 << 30)  # A line of NULs that takes no room on the disk.
    command = [sys.executable, "-P", "-c", CAPPED, sim_bundle, *(tmp_path / name for name in cases)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    for (name, (_, cause)), line in zip(cases.items(), done.stdout.splitlines(), strict=True):
        assert name in line and cause in json.loads(line)
