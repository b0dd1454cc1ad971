"""A bundle's settings as the constants that the C in core/c takes."""

from __future__ import annotations

from typing import Any

from ....core.bundle import Bundle
from ....core.control.grip import GripSettings
from ....core.control.supervisor import supervisor_config
from ....core.structs import Struct, fields, table
from ....core.tflite.classifier import Classifier
from ..compiler import c_text


def settings_source(bundle: Bundle, grip: GripSettings | None) -> str:
    decoder = bundle.decision
    output_scale = Classifier(bundle.model_int8, reference=True).logit_scale if decoder.outputs else 0.0
    structs = {
        "front": bundle.front_end.config(),
        "guard": bundle.manifest.guards.config(),
        "electrodes": bundle.manifest.guards.electrodes_config(bundle.front_end),
        "decoder": decoder.config(output_scale),
        "supervisor": supervisor_config(bundle),
        **({"grip": grip.config()} if grip else {}),
    }
    if steps := bundle.front_end.steps:
        structs["transform"] = steps.config
        structs["front"].values["scales"] = ()  # The transform has them.
    parts: list[str] = []
    for name, struct in structs.items():
        initialisers = _initialisers(struct, f"{name}_config", parts)
        parts.append(c_text.structure(struct.c_type, f"{name}_config", initialisers))
    parts.append(c_text.array("int32_t", "class_labels", table("int32_t", decoder.labels)))
    parts.append(c_text.array("char *const", "class_names", [c_text.string(c.name) for c in decoder.classes]))
    return "\n".join(parts)


def _initialisers(struct: Struct, prefix: str, tables: list[str]) -> dict[str, Any]:
    """In the header's order. The source of each table that they point to is added to `tables`."""
    found = {}
    for name, c_type, is_table, _ in fields(struct.c_type):
        value, path = struct.values[name], f"{prefix}_{name}"
        if is_table and len(value):
            tables.append(c_text.array(c_type, path, table(c_type, value)))
        if is_table:
            value = path if len(value) else "NULL"
        found[name] = _initialisers(value, path, tables) if isinstance(value, Struct) else value
    return found
