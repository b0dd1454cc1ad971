"""`fetch` against a server of our own on loopback. No test reaches the real site."""

import io
import threading
import zipfile
import zlib
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from scipy.io import savemat

import myoedge
from myoedge.recordings.datasets import catalogue as fetch_catalogue, download as fetch_download

S1 = "/DB1/Preprocessed/s1.zip"


def recording(seed):
    file, labels = io.BytesIO(), np.repeat([0, 1, 0, 2], 100)[:, None]
    savemat(file, {"emg": np.random.default_rng(seed).random((400, 10)), "restimulus": labels})
    return file.getvalue()


def archive(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as opened:
        for name, content in members.items():
            opened.writestr(name, content)
    return file.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site = self.server
        site.asked.append(self.headers["Range"])
        fault = site.faults.pop(0) if site.faults else None
        if fault == "busy" or self.path not in site.files:
            return self.send_error(503 if fault else 404)
        content = site.files[self.path]
        tag, start = f'"{zlib.crc32(content)}"', 0
        if site.ranges and self.headers["Range"] and self.headers["If-Range"] == tag:
            start = int(self.headers["Range"][6:-1])
        self.send_response(206 if start else 200)
        self.send_header("ETag", tag)
        self.send_header("Content-Length", len(content) - start)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(content) - 1}/{len(content)}")
        self.end_headers()
        self.wfile.write(content[start:][: 5000 if fault == "cut" else None])
        return None

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def site(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.faults, server.ranges = [], [], True
        server.recordings = {n: recording(n) for n in (1, 2)}
        server.files = {
            f"/DB1/Preprocessed/s{n}.zip": archive({f"s{n}/S{n}_A1_E1.mat": content})
            for n, content in server.recordings.items()
        }
        server.address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(fetch_catalogue, "SITE", server.address)
        monkeypatch.setattr(fetch_download, "PAUSES_S", (0,))
        monkeypatch.setenv("MYOEDGE_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def first(tmp_path):
    return tmp_path / "ninapro-db1/s1/S1_A1_E1.mat"


def test_it_unpacks_into_the_cache_and_shows_the_terms(cli, site, first):
    done = cli("fetch", "ninapro-db1", "--subjects", "1-2")
    assert done.status == 0 and "Terms" in done.out and "10.1038/sdata.2014.53" in done.out
    assert first.read_bytes() == site.recordings[1]
    assert myoedge.read(first.parent).format == "Ninapro DB1"
    assert sorted(path.name for path in first.parent.parent.iterdir()) == ["s1", "s2"]


def test_only_a_subject_whose_files_changed_is_fetched_again(cli, site, first):
    myoedge.fetch("ninapro-db1", [1, 2])
    first.write_bytes(site.recordings[1][:-1] + b"?")
    first.with_name("mine.txt").write_text("notes")
    again = cli("fetch", "ninapro-db1", "--subjects", "1-2", "--json").json()
    assert [subject["downloaded"] for subject in again["subjects"]] == [True, False]
    assert first.read_bytes() == site.recordings[1] and first.with_name("mine.txt").exists()


def test_a_broken_connection_resumes(site, first):
    site.faults = ["cut", "busy", "cut"]
    myoedge.fetch("ninapro-db1", [1])
    assert site.asked == [None, "bytes=4999-", "bytes=4999-", "bytes=9998-"]
    assert first.read_bytes() == site.recordings[1]


@pytest.mark.parametrize("meanwhile", ["nothing", "no ranges", "new version"])
def test_a_later_run_goes_on_and_never_splices_two_versions(cli, site, first, meanwhile):
    site.faults = ["cut", "busy", "busy"]
    stopped = cli("fetch", "ninapro-db1", "--subjects", "1")
    assert stopped.status == 1 and "resumes" in stopped.err and not first.parent.exists()
    site.ranges, expected = meanwhile != "no ranges", site.recordings[2 if meanwhile == "new version" else 1]
    if meanwhile == "new version":
        site.files[S1] = archive({first.name: expected})
    myoedge.fetch("ninapro-db1", [1])
    assert site.asked[3:] == ["bytes=4999-"]
    assert first.read_bytes() == expected


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content: content[:9000] + b"????" + content[9004:],
        lambda content: b"<html>Please log in</html>",
        lambda content: archive({"readme.txt": b"moved"}),
        lambda content: archive({"S1_A1_E1.mat": b"not MATLAB"}),
    ],
)
def test_a_damaged_archive_leaves_nothing(cli, site, first, spoil):
    site.files[S1] = spoil(site.files[S1])
    done = cli("fetch", "ninapro-db1", "--subjects", "1")
    assert done.status == 1 and "damaged" in done.err
    assert not list(first.parent.parent.iterdir())


def test_members_land_only_in_the_subjects_folder(site, first, tmp_path):
    site.files[S1] = archive(
        {"../../S1_A1_E1.mat": recording(1), "__MACOSX/._S1_A1_E1.mat": b"", "a.sh": b""}
    )
    myoedge.fetch("ninapro-db1", [1])
    assert {path.name for path in tmp_path.rglob("*") if path.is_file()} == {first.name, ".fetched.json"}
    assert first.exists()


def test_a_subject_in_two_archives_from_a_mirror(site, tmp_path):
    for day, half in enumerate("ab", 1):
        site.files[f"/copy/DB6_Preproc/DB6_s1_{half}.zip"] = archive({f"S1_D{day}_T1.mat": recording(day)})
    result = myoedge.fetch("ninapro-db6", [1], output=tmp_path / "six", mirror=f"{site.address}/copy")
    assert result["subjects"][0]["files"] == [str(tmp_path / f"six/s1/S1_D{day}_T1.mat") for day in (1, 2)]
    with pytest.raises(myoedge.InputError, match="holds ninapro-db6"):
        myoedge.fetch("ninapro-db1", [1], output=tmp_path / "six")


def test_an_archive_past_the_limit_is_not_downloaded(monkeypatch):
    monkeypatch.setattr(fetch_download, "MAX_BYTES", 1000)
    with pytest.raises(myoedge.MyoedgeError, match="over the limit"):
        myoedge.fetch("ninapro-db1", [1])


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["ninapro"], 2, "choose ninapro-db1"),
        (["ninapro-db1", "--subjects", "27-29"], 2, "1-27, not 28,29"),
        (["ninapro-db1", "--mirror", "a folder"], 2, "--mirror takes"),
        (["ninapro-db1", "--subjects", "3"], 1, "404"),
    ],
)
def test_errors_are_one_line(cli, arguments, status, words):
    done = cli("fetch", *arguments)
    assert (done.status, len(done.err.splitlines())) == (status, 1) and words in done.err


def test_the_data_sets_are_listed(cli, site):
    assert "ninapro-db7" in cli("fetch").out and not site.asked


def test_a_recording_that_was_not_fetched_is_not_replaced(cli, tmp_path):
    (own := tmp_path / "mine/s1/S1_A1_E1.mat").parent.mkdir(parents=True)
    own.write_bytes(mine := recording(9))
    done = cli("fetch", "ninapro-db1", "--subjects", 1, "-o", tmp_path / "mine")
    assert (done.status, "delete it first" in done.err, own.read_bytes()) == (2, True, mine)
