"""What `stop`, `resume` and `release` share."""

from __future__ import annotations

import argparse

from ..core.errors import DeviceError, InputError


def add_control_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--control",
        metavar="FOLDER",
        help="where the controller listens for stop and release; a stop there outlives a restart",
    )


def add_hand_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--hand", help="if no controller is running, connect to this hand directly")


def add_board_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--on", metavar="serial:PORT", help="tell the board on this port instead")


def give(order: str, args: argparse.Namespace, done: str) -> int:
    control, hand = args.control, getattr(args, "hand", None)
    if args.on:
        from ..edge.targets.board import order_board

        if control or hand:
            raise InputError("--on names a board, which takes no --control or --hand; give one of them")
        order_board(args.on, order)
        print(done)
        return 0
    from ..edge.runtime.remote import send

    try:
        answers = send(order, control)
    except DeviceError:
        if not hand:
            raise
        answers = []
    # A controller that has had no sample yet may be waiting for its hand.
    driving = [answer for answer in answers if answer.get("command") or not answer.get("sample")]
    if hand and not driving:
        from ..edge.runtime.manual_override import command_hand

        command_hand(hand, release=order == "release")
        done = "The hand is open." if order == "release" else "The hand is stopped."
    elif not answers:
        way_out = "check --control" if order == "resume" else "name the hand with --hand"
        raise DeviceError(f"no controller is running; {way_out}, or a board with --on serial:PORT")
    elif order == "release" and not driving:
        raise DeviceError("the controller is driving no hand; name the hand with --hand")
    elif order == "release" and (lost := [each for each in driving if each["state"] == "hand_fault"]):
        raise DeviceError(f"the release was sent, but the hand may not open: {lost[0]['reason']}")
    print(done)
    return 0
