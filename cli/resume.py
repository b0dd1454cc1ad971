"""Undo `myoedge stop`. The hand moves again once the wearer has relaxed."""

from __future__ import annotations

import argparse

from .orders import add_board_option, add_control_option, give

EXAMPLE = "myoedge resume"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_control_option(parser)
    add_board_option(parser)


def run(args: argparse.Namespace) -> int:
    return give("resume", args, "Resumed. The hand moves again after rest.")
