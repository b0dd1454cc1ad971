import shutil

import pytest

from myoedge import InputError, ReadOptions
from myoedge.core.progress import silent
from myoedge.study.definition import define, ready_studies
from myoedge.study.people import find_people


def from_text(tmp_path, text, **flags):
    (tmp_path / "s.toml").write_text(f"data = 'emg'\n{text}")
    return define(tmp_path / "s.toml", flags)


def test_flags_outrank_a_model_which_outranks_the_file(tmp_path):
    text = """
        epochs = 3
        width = 0.5
        recipe = 'paper'
        set = {dropout = 0.1}
        models = ['lda', 'myonet', {model = 'resnet-eca', epochs = 9, width = 2, set = {attention = 'se'}}]
    """
    lda, myonet, resnet = (entry.options for entry in from_text(tmp_path, text, width=1).entries)
    assert (lda.epochs, lda.width, lda.variants) == (None, None, {})
    assert (myonet.epochs, myonet.recipe) == (3, "slim")
    assert (resnet.epochs, resnet.width, resnet.recipe) == (9, 1, "paper")
    assert resnet.variants == {"dropout": "0.1", "attention": "se"}


def test_vary_crosses_options_and_variants(tmp_path):
    text = "models = ['resnet-eca', 'lda']\nvary = {window_ms = [100, 200], attention = ['se', 'eca']}"
    entries = from_text(tmp_path, text).entries
    assert [entry.name for entry in entries[3:]] == [
        "resnet-eca window_ms=200 attention=eca", "lda window_ms=100", "lda window_ms=200"
    ]  # fmt: skip
    assert (entries[2].options.window_ms, entries[2].options.variants) == (200, {"attention": "se"})


def test_features_are_for_the_models_that_can_take_them(tmp_path):
    text = "models = ['lda', 'sklearn.svm.SVC', 'resnet-eca']\nvary = {features = ['default', 'wl+mav']}"
    features = [entry.options.features for entry in from_text(tmp_path, text).entries]
    assert features[1::2] == [("mav", "wl")] * 2 and features[4:] == [None]
    (entry,) = from_text(tmp_path, "models = [{model = 'lda', features = ['mav', 'wl']}]").entries
    assert entry.name == "lda features=mav,wl"


def test_paths_start_from_the_file_which_windows_may_have_saved(tmp_path):
    text = "data = ['emg', 'ninapro-db1']\r\nmodels = ['my.py:make', {from = 'a.myo'}]\r\n"
    (tmp_path / "s.toml").write_bytes(text.encode("utf-8-sig"))
    study = define(tmp_path / "s.toml", {})
    assert study.data == [str(tmp_path / "emg"), "ninapro-db1"]
    assert study.entries[0].options.model == f"{tmp_path}/my.py:make"
    assert study.entries[1].options.start_from == str(tmp_path / "a.myo")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("epoch = 3", "unknown key 'epoch'; did you mean epochs"),
        ("epochs = 'many'", "must be a number"),
        ("epochs = nan", "epochs must be from"),
        ("seeds = []", "list of whole numbers"),
        ("seeds = [-1]", "a seed"),
        ("models = [{model = 'lda', widht = 1}]", "did you mean width"),
        ("models = [{name = 'a', model = 'lda'}, {name = 'a'}]", "two models"),
        ("vary = {window_ms = ['long']}", "must be a number"),
        (f"vary = {{a = {list(range(11))}, b = {list(range(11))}}}", "limit is 100"),
        ("protocols = 'loso'", "leave-one-out"),
        ("protocols = [{kind = 'random', train_percent = 90}]", "from 1 to 85"),
        ("protocols = [{kind = 'visits', test_visits = [1]}]", "in both"),
        ("metric = 'auc'", "balanced_accuracy"),
        ("format_version = 2\nnew = 1", "upgrade"),
        ("title = A study", "not valid TOML"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        from_text(tmp_path, text)


def test_a_flag_without_effect_is_refused(tmp_path):
    with pytest.raises(InputError, match="--folds applies to no protocol"):
        from_text(tmp_path, "", folds=3)


@pytest.mark.slow
def test_each_ready_study_asks_for_variants_that_exist_and_differ():
    from myoedge.pipeline.keras_plan import plan_keras

    assert sum(name.startswith("paper-") for name in ready_studies()) == 4
    for name in ready_studies():
        entries = define(name, {"data": "emg"}).entries
        for entry in entries:
            if entry.options.model != "lda":
                plan_keras(entry.options.model, entry.options, None)
        assert len({repr(entry.options) for entry in entries}) == len(entries), name


def test_people_are_found_by_pattern_and_by_folder(save_person, tmp_path):
    for person, visit in ((10, 1), (2, 1), (2, 2)):
        save_person(tmp_path / f"p{person}-{visit}/emg.mat", person, visit=visit)
    by_pattern = find_people([str(tmp_path)], [], ReadOptions(pattern="{person}-{visit}/*.mat"), silent)
    assert [(each.name, each.visits) for each in by_pattern.people] == [("p2", (1, 2)), ("p10", (1,))]
    by_item = find_people([f"{tmp_path}/*-1/emg.mat"], [], ReadOptions(), silent)
    assert [each.name for each in by_item.people] == ["p2-1/emg", "p10-1/emg"]


def test_a_fetched_data_set_is_found_by_name(save_person, tmp_path, monkeypatch):
    monkeypatch.setenv("MYOEDGE_CACHE", str(tmp_path))
    with pytest.raises(InputError, match="myoedge fetch ninapro-db1"):
        find_people(["ninapro-db1"], [], ReadOptions(), silent)
    for number in (1, 3, 4):
        save_person(tmp_path / f"ninapro-db1/s{number}/S{number}_A1_E1.mat", number)
    save_person(tmp_path / "ninapro-db1/.s2.unpacking/S2_A1_E1.mat", 2)
    cohort = find_people(["ninapro-db1"], ["1-3"], ReadOptions(), silent)
    assert [person.name for person in cohort.people] == ["subject 1", "subject 3"]
    assert cohort.absent == {"subject 2": "not in the data"}
    with pytest.raises(InputError, match="it has subject 1, subject 3, subject 4"):
        find_people(["ninapro-db1"], [9], ReadOptions(), silent)


def test_a_copy_of_a_person_is_not_another_person(people, tmp_path):
    shutil.copy(people[0], tmp_path / "twin.mat")
    cohort = find_people([str(people[0]), str(tmp_path / "twin.mat")], [], ReadOptions(), silent)
    assert "those of ann" in cohort.absent["twin"]


def test_public_data_sorts_into_people_and_visits(data):
    cohort = find_people([str(data / "myo-armband/EvaluationDataset/Female*")], [], ReadOptions(), silent)
    assert [(len(person.files), set(person.visits)) for person in cohort.people] == [(84, {1, 2, 3})] * 2
    assert cohort.people[0].files[0].parent.name == "training0"
