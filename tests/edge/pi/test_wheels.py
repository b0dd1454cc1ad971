"""Choosing wheels, with the real pip and a folder for its index."""

import zipfile

import pytest

from myoedge import InputError
from myoedge.core.progress import silent
from myoedge.edge.pi import wheels
from myoedge.edge.pi.platforms import Platform

pytestmark = pytest.mark.slow


@pytest.fixture
def index(tmp_path, monkeypatch):
    for name, value in {
        "MYOEDGE_CACHE": tmp_path / "cache",
        "PIP_NO_INDEX": 1,
        "PIP_FIND_LINKS": tmp_path,
    }.items():
        monkeypatch.setenv(name, str(value))

    def add(name, version, tag, *requirements):
        with zipfile.ZipFile(tmp_path / f"{name}-{version}-{tag}.whl", "w") as wheel:
            lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
            lines += [f"Requires-Dist: {each}" for each in requirements]
            wheel.writestr(f"{name}-{version}.dist-info/METADATA", "\n".join(lines) + "\n")
            wheel.writestr(f"{name}-{version}.dist-info/WHEEL", f"Wheel-Version: 1.0\nTag: {tag}\n")

    return add


def test_conditions_are_the_pis_and_the_cache_needs_no_index(index, tmp_path, monkeypatch):
    own = ["radio; extra == 'ble'", "big; extra == 'train'", "laptop; platform_machine == 'x86_64'", "pip"]
    monkeypatch.setattr(wheels, "_own_requirements", lambda: own)
    index(
        "radio", "1", "py3-none-any", "bus>=2; platform_machine == 'aarch64'", "old; python_version < '3.12'"
    )
    index("bus", "2", "cp313-cp313-manylinux_2_41_aarch64")
    index("bus", "3", "cp313-cp313-manylinux_2_42_aarch64")
    index("bus", "4", "cp311-cp311-manylinux_2_17_aarch64")
    arguments = (Platform.named("trixie", "arm64"), ["ble"], [], [], silent)
    found = wheels.find_wheels(*arguments)
    assert [path.name.split("-")[:2] for path in found] == [["bus", "2"], ["radio", "1"]]
    monkeypatch.setattr(wheels, "pip", None)
    assert wheels.find_wheels(*arguments) == found
    found[0].write_bytes(b"torn")
    with pytest.raises(InputError, match="has been deleted"):
        wheels.find_wheels(*arguments)


def test_32_bits_without_a_wheel_is_refused_with_a_way_out(index):
    for name in ("argcomplete", "charset_normalizer", "flatbuffers", "jinja2"):
        index(name, "99", "py3-none-any")
    with pytest.raises(InputError, match=r"numpy.*64-bit.*python3-numpy"):
        wheels.find_wheels(Platform.named("bookworm", "32"), [], [], [], silent)
