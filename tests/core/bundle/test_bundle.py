import contextlib
import json
import zipfile
from dataclasses import replace

import pytest
from hypothesis import given, strategies as st

import myoedge
from myoedge import InputError
from myoedge.core.bundle.golden import Golden
from myoedge.core.control.decision import DecisionSettings
from support import ROOT

FORMAT_1 = ROOT / "tests/stored/v1/lda.myo"


def rewrite(source, target, **changes):
    """Copy a bundle with some members replaced, or left out where the change is None."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            if (content := changes.get(name.partition(".")[0], old.read(name))) is not None:
                new.writestr(name, content)
    return target


def manifest_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("manifest.json"))


def test_it_is_a_zip_that_opens_whole(sim_bundle, tmp_path):
    with zipfile.ZipFile(sim_bundle) as archive:
        assert archive.namelist() == [
            "manifest.json",
            "model_int8.tflite",
            "model_float.tflite",
            "golden.npz",
            "statistics.bin",
        ]
    myoedge.load(sim_bundle).save(tmp_path / "again.myo")
    assert (tmp_path / "again.myo").read_bytes() == sim_bundle.read_bytes()


def test_a_newer_format_is_refused_by_name(sim_bundle, tmp_path):
    newer = json.dumps(manifest_of(sim_bundle) | {"format_version": 99})
    with pytest.raises(InputError, match=r"new\.myo has bundle format 99.*upgrade"):
        myoedge.load(rewrite(sim_bundle, tmp_path / "new.myo", manifest=newer))


@pytest.mark.parametrize("member", ["manifest", "model_int8", "model_float", "golden"])
@pytest.mark.parametrize("content", [None, b"", b"[" * 100_000], ids=["missing", "empty", "rubbish"])
def test_a_bad_member_is_refused(sim_bundle, sim_recording, tmp_path, member, content):
    with pytest.raises(InputError, match=r"damaged|cannot be loaded"):
        myoedge.verify(rewrite(sim_bundle, tmp_path / "x.myo", **{member: content}), sim_recording)


def test_golden_vectors_must_fit_their_counts(sim_bundle, tmp_path):
    golden = myoedge.load(sim_bundle).golden
    shorter = replace(golden, outputs=golden.outputs[:-1]).to_npz()
    with pytest.raises(InputError, match="golden vectors do not fit"):
        myoedge.load(rewrite(sim_bundle, tmp_path / "x.myo", golden=shorter))


@pytest.mark.parametrize("figures", ["NaN", "1e999", "[" * 100 + "]" * 100], ids=["nan", "infinite", "deep"])
def test_figures_that_could_not_be_written_again_are_refused(sim_bundle, tmp_path, figures):
    text = json.dumps(manifest_of(sim_bundle) | {"figures": {"int8": "@"}}).replace('"@"', figures)
    with pytest.raises(InputError, match=r"figures\.int8 cannot be"):
        myoedge.load(rewrite(sim_bundle, tmp_path / "x.myo", manifest=text))


@given(st.floats(0, 1, exclude_max=True), st.integers(0, 255))
def test_a_cut_or_a_flipped_byte_is_refused_or_harmless(sim_bundle, place, flip):
    content, path = bytearray(sim_bundle.read_bytes()), sim_bundle.with_name("hurt.myo")
    at = int(place * len(content))
    content[at] ^= flip
    path.write_bytes(content if flip else content[:at])
    with contextlib.suppress(InputError):
        hurt, whole = myoedge.load(path), myoedge.load(sim_bundle)
        assert (hurt.manifest, hurt.model_int8) == (whole.manifest, whole.model_int8)


def places(value, path=()):
    """The path of every value in a manifest, but only the ends of each list."""
    yield path
    if isinstance(value, dict | list) and value:
        for key in value if isinstance(value, dict) else {0, len(value) - 1}:
            yield from places(value[key], (*path, key))


@pytest.mark.slow
@pytest.mark.parametrize("value", [-1, 0, 2**31 - 1, 10**9, 1e299, "x", None, []])
def test_any_value_in_the_manifest_is_refused_or_runs(sim_bundle, tmp_path, value):
    counts = myoedge.load(sim_bundle).golden.counts
    bare = manifest_of(sim_bundle) | {"figures": {}}
    refused = 0
    for *path, last in filter(None, places(bare)):
        manifest = parent = json.loads(json.dumps(bare))
        for key in path:
            parent = parent[key]
        parent[last] = value
        try:
            controller = myoedge.Controller(
                rewrite(sim_bundle, tmp_path / "x.myo", manifest=json.dumps(manifest))
            )
        except InputError:
            refused += 1
        else:
            assert all(0 <= decision.speed <= 1 for decision in controller.push_counts(counts))
    assert refused > 20


@pytest.mark.parametrize(
    "figures",
    [
        {"layers": [{}]},
        {"validation": 3},
        {"calibration": "x"},
        {"macs": []},
        {"confusion": [[1]]},
    ],
)
def test_figures_that_are_read_back_are_checked_on_opening(sim_bundle, tmp_path, figures):
    odd = json.dumps(manifest_of(sim_bundle) | {"figures": figures})
    with pytest.raises(InputError, match=r"damaged.*figures"):
        myoedge.load(rewrite(sim_bundle, tmp_path / "x.myo", manifest=odd))


def with_key(source, target, path, value):
    manifest = parent = manifest_of(source)
    *parents, last = path.split(".")
    for key in parents:
        parent = parent[key][0] if key == "classes" else parent[key]
    parent[last] = value
    return rewrite(source, target, manifest=json.dumps(manifest))


@pytest.mark.parametrize("path", ["later", "front_end.signal.later", "decision.classes.later", "guards.kind"])
def test_an_unknown_key_is_refused_by_name_from_format_2_on(sim_bundle, tmp_path, path):
    with pytest.raises(InputError, match=rf"does not know, manifest\.{path}; upgrade"):
        myoedge.load(with_key(sim_bundle, tmp_path / "x.myo", path, False))
    for source, value in ((sim_bundle, None), (FORMAT_1, False)):
        opened = myoedge.load(with_key(source, tmp_path / "x.myo", path, value))
        assert opened.manifest == myoedge.load(source).manifest


def test_an_unknown_decoder_or_member_is_refused_by_name(sim_bundle, tmp_path):
    with pytest.raises(InputError, match=r"does not know, manifest\.decision of the kind 'later'"):
        myoedge.load(with_key(sim_bundle, tmp_path / "x.myo", "decision", {"kind": "later"}))
    with zipfile.ZipFile(rewrite(sim_bundle, tmp_path / "x.myo"), "a") as archive:
        archive.writestr("later.bin", b"1")
    with pytest.raises(InputError, match=r"does not know, the member 'later\.bin'"):
        myoedge.load(tmp_path / "x.myo")


def test_format_1_is_saved_as_format_2_with_nothing_lost(tmp_path):
    old = myoedge.load(FORMAT_1)
    old.save(tmp_path / "new.myo")
    stored, new = manifest_of(tmp_path / "new.myo"), myoedge.load(tmp_path / "new.myo")
    assert (stored["format_version"], stored["decision"]["kind"]) == (2, "classify")
    assert vars(new) | {"golden": None} == vars(old) | {"golden": None}


def test_a_decoder_with_no_outputs_has_no_network(sim_bundle, tmp_path, monkeypatch):
    bundle = myoedge.load(sim_bundle)
    golden = Golden.make(bundle.front_end, b"", bundle.golden.counts)
    myoedge.Bundle(replace(bundle.manifest, figures={}), b"", b"", golden).save(tmp_path / "x.myo")
    with pytest.raises(InputError, match="has no model_int8"):
        myoedge.load(tmp_path / "x.myo")
    monkeypatch.setattr(DecisionSettings, "outputs", 0)
    monkeypatch.setattr(DecisionSettings, "native", lambda self, logit_scale: None)
    opened = myoedge.load(tmp_path / "x.myo")
    assert opened.model_int8 == b"" and opened.golden.mismatches(opened.front_end, b"") == 0
    with pytest.raises(InputError, match="int8 model does not fit"):
        myoedge.load(sim_bundle)


def test_the_wearers_settings_are_replaced_and_the_network_stays(sim_bundle, tmp_path):
    bundle = myoedge.load(sim_bundle)
    before = bundle.wearer
    wearer = replace(
        before, gains=tuple(2 * gain for gain in before.gains), decision=replace(before.decision, vote=31)
    )
    bundle.with_wearer(wearer).save(tmp_path / "x.myo")
    changed = myoedge.load(tmp_path / "x.myo")
    assert (changed.wearer, changed.model_int8) == (wearer, bundle.model_int8)
    assert bundle.golden.mismatches(changed.front_end, changed.model_int8) > 0
    assert changed.golden.mismatches(changed.front_end, changed.model_int8) == 0
    changed.with_wearer(before).save(tmp_path / "back.myo")
    assert (tmp_path / "back.myo").read_bytes() == sim_bundle.read_bytes()
    fewer = replace(before.decision, classes=before.decision.classes[1:], gate=None, fit=None)
    for wrong in (replace(before, gains=before.gains[1:]), replace(before, decision=fewer)):
        with pytest.raises(InputError, match="do not suit the bundle"):
            bundle.with_wearer(wrong)


def test_a_version_that_is_no_number_is_named(sim_bundle, tmp_path):
    with pytest.raises(InputError, match="format_version must be a whole number from 1, not '1'"):
        myoedge.load(with_key(sim_bundle, tmp_path / "x.myo", "format_version", "1"))


def test_saving_spares_a_file_that_is_no_bundle(sim_bundle, tmp_path):
    (notes := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="not a bundle"):
        myoedge.load(sim_bundle).save(notes)
    assert notes.read_text() == "mine"
