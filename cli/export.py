"""Write a bundle as source code for a microcontroller.

formats:
  c        the whole controller in C99, with a self-test, a CMake file and a Zephyr module
  arduino  a library with the whole firmware: sampling, servos, buttons and the serial link
  tflm     the controller, with its model run by TensorFlow Lite for Microcontrollers
  tflite   only the int8 model, and a description of its input
"""

from __future__ import annotations

import argparse
import re
import shlex

from .output import add_json_option, print_json, warn

EXAMPLE = "myoedge export s1.myo --format c -o controller"

_NEXT = {
    "c": "Check it with: cd {folder} && cc *.c -o selftest && ./selftest",
    "arduino": "Copy the folder into your sketchbook's libraries, and open its example {sketch}.",
    "tflm": "Add its top-level .c and .cc files to a project that has TFLite Micro; selftest.c checks them.",
    "tflite": "The .json file describes the model's input.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bundle",
        nargs="?",
        metavar="X.myo",
        help="the bundle to export; without one, --format arduino writes a sketch for recording",
    )
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument("--format", default="c", metavar="F", help="c (the default), arduino, tflm or tflite")
    parser.add_argument(
        "--prefix",
        default="myoedge",
        help="the prefix of the C names, so that one program can hold two controllers (default: myoedge)",
    )
    parser.add_argument(
        "--map", metavar="HAND.toml", help="a hand map: the joints, and what each gesture does"
    )
    parser.add_argument(
        "--adc-scale",
        type=float,
        metavar="UNITS",
        help="for arduino: the size of one ADC step, in the recording's unit",
    )
    parser.add_argument(
        "--adc-zero",
        type=float,
        default=0.0,
        metavar="CODE",
        help="for arduino: the ADC code that means zero (default: 0)",
    )
    parser.add_argument(
        "--force", action="store_true", help="also replace files that were edited, or are not from an export"
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..firmware_bridge.codegen.export.formats import export

    result = export(
        args.bundle, args.output, args.format, prefix=args.prefix, hand_map=args.map, force=args.force,
        adc_scale=args.adc_scale, adc_zero=args.adc_zero,
    )  # fmt: skip
    for warning in result["warnings"]:
        warn(warning)
    if args.json:
        print_json(result)
        return 0
    own = [name for name in result["files"] if not re.search("(myo|firmware)/", name)]
    shared = len(result["files"]) - len(own)
    print(
        f"Wrote {', '.join(own)}{f' and {shared} files that they include' if shared else ''} to {args.output}"
    )
    sketch = "Controller" if args.bundle else "Recorder"
    print(_NEXT.get(args.format, "").format(folder=shlex.quote(args.output), sketch=sketch))
    return 0
