from dataclasses import replace
from html.parser import HTMLParser

import myoedge


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data + "\n"


def test_the_page_has_the_figures_of_verify_and_loads_nothing(sim_bundle, sim_recording, tmp_path):
    figures = myoedge.report(sim_bundle, sim_recording, tmp_path / "r.html")
    assert figures == myoedge.verify(sim_bundle, sim_recording)
    page = Page(tmp_path / "r.html")
    for expected in (
        f"{figures['int8']['balanced_accuracy']:.1f}%",
        f"{figures['int8']['onset_ms']:.0f} ms",
        f"{len(myoedge.load(sim_bundle).model_int8):,}",
        "Repetition 5",
        "pinch as pinch",
        "can use reliably",
    ):
        assert expected in page.text
    assert "svg" in page.tags and not page.attributes & {"src", "href"}


def test_names_stay_text_and_left_out_movements_show(sim_recording, tmp_path):
    name = '<script x="1">&amp;</script>'
    recording = replace(sim_recording, names={1: name, 3: name + "!"}, files=("<img>.mat",))
    bundle = myoedge.build(recording, None, myoedge.BuildOptions(model="lda", classes=[1, 2]))
    myoedge.report(bundle, recording, tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert not page.tags & {"script", "img"}
    assert name + "!" in page.text.partition("Movements that were left out")[2] and "<img>.mat" in page.text


def test_what_record_was_told_reaches_the_page(tmp_path):
    for visit in (1, 2):
        options = myoedge.RecordOptions(
            gestures="open,close", reps=2, hold_s=2, rest_s=1, person="P07", arm="left", position="raised",
            notes=f"<b>Note {visit}", date=f"2031-05-0{visit}T10:00",
        )  # fmt: skip
        myoedge.record(f"sim:rate=200,visit={visit}", tmp_path / f"{visit}.db", options, fast=True)
    bundle = myoedge.build(tmp_path, None, myoedge.BuildOptions(model="lda"))
    myoedge.report(bundle, tmp_path, tmp_path / "r.html")
    for expected in ("report: P07, 2031-05-01 to 2031-05-02", "2031-05-02, left arm, raised", "<b>Note 1"):
        assert expected in Page(tmp_path / "r.html").text
