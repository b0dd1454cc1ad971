"""Write a bundle as source code for a microcontroller.

c        the whole controller in C99, with a self-test and a CMake file
arduino  the same as a library, with a sketch that samples analog pins
tflm     the controller around TensorFlow Lite for Microcontrollers
tflite   the bare int8 model, and a description of its input
"""

from __future__ import annotations

import argparse
import shlex

from .output import add_json_option, print_json, warn

EXAMPLE = "myoedge export s1.myo --format c -o controller"

_NEXT = {
    "c": "Check it with: cd {folder} && cc *.c -o selftest && ./selftest",
    "arduino": "Copy the folder into your sketchbook's libraries, and open its example, Controller.",
    "tflm": "Add its top-level .c and .cc files to a project that has TFLite Micro; selftest.c checks them.",
    "tflite": "The .json file describes the model's input.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bundle", metavar="X.myo")
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument("--format", default="c", metavar="F", help="c (the default), arduino, tflm or tflite")
    parser.add_argument(
        "--prefix", default="myoedge", help="starts each name, so that two can be linked together"
    )
    parser.add_argument("--map", metavar="HAND.toml", help="the joints, and what each gesture means")
    parser.add_argument("--force", action="store_true", help="replace files that an export did not write")
    add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from ..firmware_bridge.codegen.export.formats import export

    result = export(
        args.bundle, args.output, args.format, prefix=args.prefix, hand_map=args.map, force=args.force
    )
    for warning in result["warnings"]:
        warn(warning)
    if args.json:
        print_json(result)
        return 0
    own = [name for name in result["files"] if "myo/" not in name]
    shared = len(result["files"]) - len(own)
    print(f"Wrote {', '.join(own)}{f' and {shared} files in myo/' if shared else ''} to {args.output}")
    print(_NEXT.get(args.format, "").format(folder=shlex.quote(args.output)))
    return 0
