import re
import statistics
from dataclasses import replace

import pytest
from markdown_it import MarkdownIt

import myoedge
from myoedge.evaluation.evaluate import Evaluation
from myoedge.reports.study import paper

NAME = "[a]*b* | <i>&amp; `c` $x_1^2$ ~#50% {d} \\input{e} --f\ng"


def cells(markdown):
    """Each row as an independent reader sees it. A cell with markup would not be one piece of text."""
    rows = []
    for token in MarkdownIt().enable(["table", "strikethrough"]).parse(markdown):
        if token.type == "tr_open":
            rows.append([])
        elif token.type == "inline" and rows:
            (text,) = token.children
            rows[-1].append(text.content)
    return rows


def test_the_table_has_mean_and_sd_with_float_beside_int8(study, tmp_path):
    results = study(models=["lda", "sklearn.naive_bayes.GaussianNB"])

    def spread(row, key, decimals=1):
        values = [person[key] for person in results["rows"][row]["people"]]
        return f"{statistics.mean(values):z.{decimals}f} ± {statistics.stdev(values):.{decimals}f}"

    text = (tmp_path / "out/paper-table.md").read_text("utf-8")
    head, baseline, lda, bayes = cells(text.replace("−", "-").replace("\N{EN DASH}", "none"))
    assert head[2:5] == [
        "Balanced accuracy (%), float",
        "Balanced accuracy (%), int8",
        "Loss to int8 (points)",
    ]
    assert baseline[:3] == ["Hudgins with LDA", "3", spread(0, "baseline_balanced_accuracy")]
    keys = ("float_balanced_accuracy", "balanced_accuracy", "drop_points", "float_accuracy", "accuracy")
    assert lda[2:7] == [spread(0, key, 1 + (key == "drop_points")) for key in keys]
    assert bayes == [
        "GaussianNB†",
        "3",
        spread(1, keys[0]),
        "none",
        "none",
        spread(1, keys[3]),
        "none",
        "none",
    ]
    assert "†Float only, not deployable" in text and "SD over n people" in text
    line = " & ".join(lda).replace("±", r"$\pm$").replace("-", "$-$")
    assert f"\n{line} \\\\\n" in (tmp_path / "out/paper-table.tex").read_text("utf-8")


def test_names_stay_text_and_doubts_reach_the_caption(study, people):
    models = [{"name": NAME, "model": "lda", "max_drop": -50}]
    results = study(data=people[0], title=NAME, models=models, protocols="random")
    markdown, latex = paper.markdown(results), paper.latex(results)
    assert cells(markdown)[2][0] == NAME.replace("\n", " ") + "‡"
    assert all(words in text for words in ("LEAKING", "failed the int8") for text in (markdown, latex))
    escaped = (
        r"{[}a{]}{*}b{*} \textbar{} \textless{}i\textgreater{}\&amp; \textasciigrave{}c\textasciigrave{} "
        r"\$x\_1\textasciicircum{}2\$ \textasciitilde{}\#50\% \{d\} \textbackslash{}input\{e\} -{}-f g"
    )
    assert latex.count(escaped) == 2


def test_a_table_of_the_users_own_is_not_replaced(study, people, tmp_path):
    study(data=people[0])
    study(data=people[0])
    (tmp_path / "out/paper-table.tex").write_text("% Mine.")
    with pytest.raises(myoedge.InputError, match="not a study's table"):
        study(data=people[0])


def test_a_loss_to_int8_is_positive_wherever_it_is_printed(cli, people, orders, tmp_path, monkeypatch):
    figures = Evaluation.figures

    def with_int8_worse(self):
        raw = self.raw.copy()
        raw[::5] = 0
        return figures(replace(self, raw=raw))

    monkeypatch.setattr(Evaluation, "figures", with_int8_worse)
    studied = cli("study", people[0], "--models", "lda", "--timing", "none", "-o", tmp_path / "out")
    (bundle,) = (tmp_path / "out/jobs").glob("*.myo")
    verified = cli("verify", bundle, people[0], "--html", tmp_path / "verify.html")
    loss = myoedge.verify(bundle, people[0])["drop_points"]
    assert loss > 5 and f"the loss to int8 is {loss:.2f} points" in verified.out
    texts = [(tmp_path / name).read_text("utf-8") for name in ("out/report.html", "out/paper-table.md")]
    assert all(re.search(rf"[ >]{loss:.2f}[ <]", text) for text in (studied.out, verified.err, *texts))
    row = re.search(r"<td>Balanced accuracy</td>.*</tr>", (tmp_path / "verify.html").read_text("utf-8"))[0]
    assert row.endswith(f">{loss:.1f}</td></tr>")
