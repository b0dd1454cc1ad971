"""What `stop`, `resume`, `release`, `lock` and `unlock` share."""

from __future__ import annotations

import argparse

from ..core.errors import DeviceError, InputError
from .output import warn


def add_control_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--control",
        metavar="FOLDER",
        help="the folder through which commands such as `stop` reach the controller; a stop is saved there",
    )


def add_hand_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--hand", help="send the command straight to this hand, if no controller is driving it"
    )


def add_board_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--on", metavar="serial:PORT", help="send the command to the board on this port instead"
    )


def give(order: str, args: argparse.Namespace, done: str) -> int:
    control, hand = args.control, getattr(args, "hand", None)
    if args.on:
        from ..edge.targets.board import order_board

        if control or hand:
            raise InputError("--on names a board, which takes no --control or --hand; give one of them")
        order_board(args.on, order)
        print(done)
        return 0
    from ..edge.runtime.remote import deliver

    delivery = deliver(order, control, hand)
    if hand and not delivery.driving:
        from ..edge.runtime.manual_override import command_hand

        for failure in delivery.failures:
            warn(failure)
        command_hand(hand, release=order == "release")
        done = "The hand is open." if order == "release" else "The hand is stopped, until `myoedge resume`."
    elif delivery.failures:
        raise DeviceError(delivery.failures[0])
    elif not delivery.answers and not (order == "resume" and delivery.was_stopped):
        way_out = "name the hand with --hand" if "hand" in args else "check --control"
        kept = "\nThe stop is kept: a controller that starts now waits for `myoedge resume`." * (
            order == "stop"
        )
        raise DeviceError(f"no controller is running; {way_out}, or a board with --on serial:PORT{kept}")
    elif order in ("lock", "unlock") and not any("locked" in each for each in delivery.driving):
        raise DeviceError("the controller has no hand that it can lock; start it again, with --hand")
    elif order == "release" and not delivery.driving:
        raise DeviceError("the controller is driving no hand; name the hand with --hand")
    elif order == "release" and (
        lost := [each for each in delivery.driving if each["state"] == "hand_fault"]
    ):
        raise DeviceError(f"the release was sent, but the hand may not open: {lost[0]['reason']}")
    print(done)
    return 0
