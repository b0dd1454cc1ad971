"""Print a script that lets your shell complete myoedge's commands and flags.

bash  in ~/.bashrc:                    eval "$(myoedge completion bash)"
zsh   in ~/.zshrc, after compinit:     eval "$(myoedge completion zsh)"
fish  in ~/.config/fish/config.fish:   myoedge completion fish | source
"""

from __future__ import annotations

import argparse

EXAMPLE = "myoedge completion bash"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "fish"), help="the shell that you use")


def run(args: argparse.Namespace) -> int:
    from argcomplete.shell_integration import shellcode

    print(shellcode(["myoedge"], shell=args.shell))
    return 0
