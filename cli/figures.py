"""The figures of `build`, `verify` and `bench` as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .output import facts, number, printable, table

if TYPE_CHECKING:
    from ..core.bundle.figures import Everyday, Figures, LayerNoise, Scores

Json = dict[str, Any]

_CONTROL_METRICS = (
    ("Right movement", "right_move", "% of the time during a gesture"),
    ("Wrong movement", "wrong_move", "% of the time during a gesture"),
    ("False activation", "false_activation", "% of the time at rest"),
    ("Unasked movements", "unasked_per_minute", "per minute of rest"),
    ("Onset delay", "onset_ms", "ms (median)"),
)
_SPELLINGS = {"os": "OS", "c": "(°C)", "ram": "RAM", "mac": "MAC", "macs": "MACs"}


def describe_build(figures: Figures) -> str:
    held_out = listed(figures.test_repetitions)
    head = {
        "Model": f"{figures.model}, {len(figures.targets or figures.confusion)} "
        + ("targets" if figures.targets else "classes"),
        "Signal": f"{figures.filters}; {figures.context_ms:.0f} ms of context, "
        f"a decision every {figures.step_ms:.0f} ms",
        "Features": ", ".join(figures.features),
        "Trained on": f"repetitions {listed(figures.train_repetitions)}",
        "Tested on": f"repetitions {held_out}" if held_out else "the training repetitions",
        "Size": figures.tflite_bytes
        and f"{figures.tflite_bytes:,} bytes, {figures.params:,.0f} parameters, "
        f"{figures.macs:,.0f} multiply-accumulates",
        "Refined by": " and ".join(
            text
            for key, text in (("distill", "distillation"), ("qat", "quantization-aware fine-tuning"))
            if figures.refinements.get(key)
        ),
    }
    blocks = [facts(head), *_results(figures), *figures.notes]
    if validation := figures.validation:
        reliable, movements = validation.reliable, validation.movements
        if 0 < len(reliable) < movements:
            blocks.append(
                f"In validation, {len(reliable)} of the {movements} movements were reliable together. "
                f"To build only those: --classes={listed(reliable)}"
            )
    return "\n\n".join(blocks)


def describe_verify(figures: Figures) -> str:
    target = dict(figures.target)
    head = {
        "Model": figures.model,
        "Scored": f"{figures.windows:,} windows of repetitions {listed(figures.repetitions)}",
        "Target": f"{target.pop('name')}, {target.pop('mismatches')} outputs differ from the reference",
        **_titled(target),
        "Agreement": not (figures.sites or figures.targets)
        and f"int8 and float gave the same class in {number(figures.agreement)}% of the windows",
    }
    return "\n\n".join([facts(head), *_results(figures)])


def describe_bench(figures: Json) -> str:
    rest = {key: value for key, value in figures.items() if not isinstance(value, dict)}
    target = dict(figures["target"])
    head = {
        "Model": f"{rest.pop('model')}, {rest.pop('tflite_bytes'):,} bytes, "
        f"a decision every {rest.pop('step_ms'):.0f} ms",
        "Target": target.pop("name"),
        **_titled(target),
        "Memory": (rss := rest.pop("rss_mb", None)) and f"{rss:.0f} MB resident",
        **_titled(rest),
    }
    blocks = [facts(head)]
    if figures.get("decision_us"):
        times = {"Whole decision": figures["decision_us"]}
        times |= {f"  {_title(name)}": row for name, row in figures.get("stage_percentiles_us", {}).items()}
        rows = [[name, *(number(row[key]) for key in ("p50", "p99", "max"))] for name, row in times.items()]
        blocks.append(table([["Microseconds", "Median", "99%", "Worst"], *rows]))
    others = figures.keys() - {"target", "decision_us", "stages_us", "stage_percentiles_us"}
    for key in sorted(key for key in others if isinstance(figures[key], dict)):
        blocks.append(f"{_title(key)}\n{facts({f'  {k}': v for k, v in _titled(figures[key]).items()})}")
    return "\n\n".join(blocks)


def describe_layers(layers: Sequence[LayerNoise]) -> str:
    rows = [
        [
            printable(layer.name),
            layer.operator,
            number(layer.snr_db),
            number(layer.own_snr_db),
            number(layer.margin_shift, 3),
        ]
        for layer in layers
    ]
    return table(
        [["Layer", "Operator", "int8 against float (dB)", "This layer alone (dB)", "Logit shift"], *rows]
    )


def gate_failure(figures: Figures) -> str:
    """Why `passed` is false, and a way out."""
    if figures.drop_points <= figures.max_drop:
        return f"the signal was bad in {figures.guarded:.0f}% of the decisions; check the electrodes"
    layer, score = figures.noisiest_layer, "100 × R²" if figures.targets else "balanced accuracy"
    return (
        f"int8 lost {figures.drop_points:.2f} points of {score}, "
        f"and --max-drop allows {figures.max_drop:g}; "
        + (f"the layer {printable(layer)} adds the most error; " if layer else "")
        + ("build from more repetitions" if figures.model in ("lda", "ridge") else "build with --qat on")
    )


def _results(figures: Figures) -> list[str]:
    if figures.targets:
        return [_targets(figures)]
    return [_sites(figures) or _accuracies(figures), _control_metrics(figures)]


def _targets(figures: Figures) -> str:
    def row(name: str, in_float: Scores, in_int8: Scores, error: str) -> list[str]:
        fits = [number(value, 3) for value in (in_float.r2, in_int8.r2, in_int8.correlation)]
        return [
            printable(name),
            *fits,
            error,
            number(in_int8.nrmse),
            number(in_int8.lag_ms, 0),
            number(in_int8.jitter),
        ]

    assert figures.float and figures.int8
    head = [
        "Target",
        "R² float",
        "R² int8",
        "Correlation",
        "RMS error",
        "% of range",
        "Lag (ms)",
        "Jitter (%)",
    ]
    rows = [row(each.name, each.float, each.int8, f"{each.int8.rmse:.3g}") for each in figures.targets]
    return table([head, *rows, row("Mean", figures.float, figures.int8, "")])


def _accuracies(figures: Figures) -> str:
    names = {"unpruned": "before pruning", "float": "float", "int8": "int8", "baseline": "Hudgins with LDA"}
    rows = [
        [name, number(scores.balanced_accuracy), number(scores.accuracy)]
        for key, name in names.items()
        if (scores := getattr(figures, key))
    ]
    return table([["Accuracy (%)", "Balanced", "Plain"], *rows])


def _sites(figures: Figures) -> str:
    rows = [
        [site.role, printable(site.gesture), str(site.channel)]
        + [f"{level:g}" for level in (site.threshold, site.hysteresis, site.full, site.gain)]
        + ["-" if site.cocontraction is None else f"{site.cocontraction:g}"]
        for site in figures.sites
    ]
    head = ["Site", "Gesture", "Channel", "Threshold", "Hysteresis", "Full", "Gain", "Co-contraction"]
    return table([head, *rows]) if rows else ""


def _control_metrics(figures: Figures) -> str:
    int8 = vars(figures.int8)
    lines = {
        name: f"{number(int8[key]):>6} {unit}"
        for name, key, unit in _CONTROL_METRICS
        if int8[key] is not None
    }
    if figures.left_out:
        lines["Movements left out"] = (
            f"{number(figures.left_out.moves):>6} % of their time, they move the hand"
        )
    blocks = [facts(lines)]
    if figures.by_position:
        keys = ("balanced_accuracy", "right_move", "wrong_move", "false_activation")
        rows = [
            [printable(name), *(number(getattr(scores, key)) for key in keys)]
            for name, scores in figures.by_position.items()
        ]
        blocks.append(table([["Position (%)", "Balanced", "Right", "Wrong", "False activation"], *rows]))
    return "\n\n".join([*blocks, *([describe_everyday(figures.everyday)] if figures.everyday else [])])


def describe_everyday(activity: Everyday) -> str:
    parts = (activity.by_file if len(activity.by_file) > 1 else {}) | {"all": activity}
    rows = [
        [
            printable(name),
            *map("{:,.0f}".format, (each.seconds, each.movements, each.per_hour)),
            number(each.moving),
            number(each.unknown),
        ]
        for name, each in parts.items()
    ]
    head = ["Everyday activity", "Seconds", "Unasked movements", "Per hour", "Moving (%)", "Unknown (%)"]
    caveat = "\nIt was trained on this activity, so expect more unasked movements in other activity."
    return table([head, *rows]) + caveat * activity.learned


def _titled(values: Json) -> dict[str, str]:
    def text(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"{value:,}" if isinstance(value, int | float) else str(value)

    return {_title(key): text(value) for key, value in values.items() if value is not None}


def _title(key: str) -> str:
    words = [_SPELLINGS.get(word, word) for word in key.split("_")]
    return " ".join([words[0][:1].upper() + words[0][1:], *words[1:]])


def listed(numbers: Sequence[int]) -> str:
    return ",".join(map(str, numbers))
