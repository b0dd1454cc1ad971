"""The manual: its commands parse and, where that is cheap, run; its Python runs; its links lead somewhere."""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

import myoedge
from myoedge.cli.main import COMMANDS, parse
from myoedge.edge.targets.registry import find_target
from myoedge.firmware_bridge.hands.registry import make_hand
from myoedge.firmware_bridge.sources.registry import make_source
from support import ROOT

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in (ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md")))
}
EXAMPLES = {
    f"{name} --help": f"```\n{importlib.import_module(f'myoedge.cli.{name}').EXAMPLE}\n```"
    for name in COMMANDS
}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
CHEAP = ("inspect", "convert", "build", "verify", "bench", "export", "run", "record", "calibrate", "doctor")


def shell_lines(text):
    """The words of each `myoedge` and `mkdir` line in the blocks of a page, up to a pipe or a redirection."""
    marked = FENCE.sub(lambda block: "" if block[1] == "python" else re.sub("(?m)^", "    ", block[2]), text)
    for line in re.findall(r"(?m)^    +(?:\$ )?(?:sudo )?((?:myoedge|mkdir) .*)", marked.replace("\\\n", "")):
        yield shlex.split(re.split(r" [|>&]", line)[0], comments=True)


def check_devices(args):
    """Names and options are checked by the drivers themselves, which open nothing for that."""
    source, hand = getattr(args, "source", None), getattr(args, "hand", None)
    if source and not source.startswith("file:"):
        make_source(source, wanted=myoedge.load(STAND_INS[".myo"]).signal)
    if hand:
        make_hand(hand, new_map=True)
    find_target(getattr(args, "on", None) or "local")


STAND_INS = {}


@pytest.fixture(scope="module", autouse=True)
def stand_ins(tmp_path_factory):
    """A small simulated file of each kind that the manual's commands read."""
    folder = tmp_path_factory.mktemp("stand-ins")
    STAND_INS.update({suffix: folder / f"sim{suffix}" for suffix in (".mat", ".csv", ".myo", ".db", ".toml")})
    recording = myoedge.simulate(gestures=2, repetitions=4, hold_s=1.5, rest_s=1)
    for suffix in (".mat", ".csv"):
        myoedge.convert(recording, STAND_INS[suffix])
    myoedge.build(STAND_INS[".mat"], STAND_INS[".myo"], myoedge.BuildOptions(model="lda"))
    myoedge.record("sim", STAND_INS[".db"], myoedge.RecordOptions(gestures="open,close", reps=1), fast=True)
    STAND_INS[".toml"].touch()


def made_cheap(words):
    """The same command with a simulated source and hand and a linear model, or None if it cannot be."""
    args = parse(words)
    if words[0] not in CHEAP or getattr(args, "on", "local") != "local":
        return None
    if any(word.startswith(("/", "~")) or "-button" in word for word in words):
        return None  # It would reach outside the test's folder.
    if words[0] == "build" and (args.model not in (None, "lda") or args.start_from or args.max_kb):
        return None
    if any(
        not Path(name).exists() and Path(name).suffix not in STAND_INS for name in vars(args).get("data", ())
    ):
        return None
    if getattr(args, "unprompted", False):  # It needs more use, of more gestures, than the stand-ins hold.
        myoedge.convert(myoedge.simulate(gestures=4, repetitions=4), "long.mat")
        myoedge.build("long.mat", "long.myo", myoedge.BuildOptions(model="lda"))
        return [{args.bundle: "long.myo", args.data[0]: "long.mat"}.get(word, word) for word in words]
    source = getattr(args, "source", None) or ""
    replayed = source[5:].partition(",")[0] if source.startswith("file:") else None
    for name in filter(
        None, [*vars(args).get("data", ()), replayed, *map(vars(args).get, ("bundle", "map"))]
    ):
        if not Path(name).exists():
            shutil.copy(STAND_INS[Path(name).suffix], name)
    quicker = {
        "build": "--model lda",
        "bench": "--decisions 20",
        "run": "--fast --seconds 2",
        "record": "--fast" if getattr(args, "seconds", None) else "--fast --hold 1.5 --rest 1.5",
        "doctor": f"--source file:{STAND_INS['.mat']}" if source else "",
    }
    return [
        *words,
        *["--source=sim"] * bool(source and not replayed),
        *["--hand=sim"] * bool(getattr(args, "hand", None)),
        *quicker.get(words[0], "").split(),
    ]


@pytest.mark.parametrize("page", [*PAGES, *EXAMPLES])
def test_commands(page, cli, tmp_path, monkeypatch):
    """In the page's own order, so that each finds the files of those before it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MYOEDGE_CONTROL", str(tmp_path / "control"))
    for program, *words in shell_lines((PAGES | EXAMPLES)[page]):
        if program == "mkdir":
            Path(words[-1]).mkdir()
        elif "--help" not in words:
            check_devices(parse(words))
            if cheap := made_cheap(words):
                done = cli(*cheap)
                # A plain `doctor` fails where a real port is out of reach.
                assert done.status in ((0, 1) if words == ["doctor"] else (0,)), (words, done.err)


def test_the_commands_are_found():
    found = [words for text in PAGES.values() for words in shell_lines(text)]
    assert {words[1] for words in found} >= {*CHEAP, "flash", "study", "console"}
    assert all(list(shell_lines(text)) for text in EXAMPLES.values())


def test_commands_in_sentences_have_such_flags(cli, capfd):
    """They may lack their files, so each word is looked up in the command's help."""
    helps = {}
    for name in COMMANDS:
        with pytest.raises(SystemExit):
            cli(name, "--help")
        helps[name] = re.findall(r"(?<![\w-])--?[a-z][\w-]*", capfd.readouterr().out)
    wrong = [
        (page, name, rest)
        for page, text in PAGES.items()
        for name, rest in re.findall(r"`(?:sudo )?myoedge\s+([a-z]+)([^`|)]*)", FENCE.sub("", text))
        if name not in helps or set(re.findall(r"\s(--?[a-z][\w-]*)", rest)) - set(helps[name])
    ]
    assert not wrong


@pytest.mark.parametrize("page", ["README.md", "docs/api.md", "docs/notebook.md", "docs/field-work.md"])
def test_python_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"myoedge": myoedge}
    for language, code in FENCE.findall(PAGES[page]):
        if language == "python":
            exec(compile(code, page, "exec"), names)
    assert capsys.readouterr().out and list(tmp_path.iterdir())


def anchors(text):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)", FENCE.sub("", text))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", FENCE.sub("", PAGES[page])):
        name, _, anchor = target.partition("#")
        yield ((ROOT / page).parent / name).resolve() if name else ROOT / page, anchor


def test_links_lead_somewhere():
    broken = [
        (page, path.name, anchor)
        for page in PAGES
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path.read_text("utf-8")))
    ]
    assert not broken


def test_every_page_is_linked_to():
    linked = {path for page in PAGES for path, _ in links(page) if path != ROOT / page}
    assert not [page for page in PAGES if ROOT / page not in linked and page != "README.md"]


def test_the_files_that_it_names_exist():
    folders = "|".join(path.name for path in ROOT.glob("[a-z]*") if path.is_dir() and path.name != "build")
    named = rf"(?<![\w/.-])((?:{folders})/[\w/-]+\.(?:py|c|h|sh|txt|toml))\b"
    assert not [
        (page, name)
        for page, text in PAGES.items()
        for name in re.findall(named, text)
        if not (ROOT / name).exists()
    ]
