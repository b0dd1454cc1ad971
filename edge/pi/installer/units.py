"""What the installer gives to systemd, journald and NetworkManager. No option goes into a unit."""

from __future__ import annotations

import uuid
from pathlib import Path

from .settings import BUNDLE, HOTSPOT_ADDRESS, PRIORITY, TOKEN, Settings
from .system import USER, System

JOURNAL = """\
# myoedge's log is kept in memory, so the battery can be pulled at any time.
[Journal]
Storage=volatile
RuntimeMaxUse=8M
"""


def launcher(system: System, parts: list[Path]) -> str:
    return f"""\
#!{system.python} -I
# The myoedge command of one release. With -m MODULE first, it runs that module instead.
import os, runpy, sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path[:0] = parts = {[str(part) for part in parts]!r}
os.environ["PYTHONPATH"] = os.pathsep.join(parts)
module = "myoedge"
if sys.argv[1:2] == ["-m"]:
    module, sys.argv[1:] = sys.argv[2], sys.argv[3:]
runpy.run_module(module, run_name="__main__")
"""


def unit(system: System, release: Path, settings: Settings) -> str:
    folder = str(release).replace("%", "%%")
    start = f'"{system.python}" -I -B "{folder}/myoedge" -m'
    groups = [name for name in settings.groups if name in system.ids("group")]
    if settings.console:
        # If the whole process were real-time, training would block a core. So only the loop's thread raises
        # its priority.
        role = f"""\
ExecStart={start} myoedge.cli.pi_console
LoadCredential=token:{folder}/{TOKEN}"""
    else:
        role = f"""\
ExecStart={start} myoedge.edge.pi.tasks serve
CPUSchedulingPolicy=fifo
CPUSchedulingPriority={PRIORITY}"""
    return f"""\
[Unit]
Description=myoedge hand controller
ConditionPathExists={folder}/{TOKEN if settings.console else BUNDLE}
StartLimitIntervalSec=0

[Service]
Type=notify
WorkingDirectory={folder}
{role}
ExecStopPost=-{start} myoedge.edge.pi.tasks halt
LimitRTPRIO=40
OOMScoreAdjust=-500
WatchdogSec=2
WatchdogSignal=SIGKILL
Restart=always
RestartSec=1
TimeoutStopSec=15

User={USER}
SupplementaryGroups={" ".join(groups)}
NoNewPrivileges=yes
CapabilityBoundingSet=
ProtectSystem=strict
ProtectHome=read-only
LimitCORE=0
StateDirectory=myoedge
StateDirectoryMode=0750
RuntimeDirectory=myoedge
RuntimeDirectoryMode=0750
RuntimeDirectoryPreserve=yes
Environment=TMPDIR=%t/myoedge

LogNamespace=myoedge
SyslogIdentifier=myoedge
LogRateLimitIntervalSec=10
LogRateLimitBurst=200

[Install]
WantedBy=multi-user.target
"""


def hotspot(name: str, password: str) -> str:
    """It has the lowest priority, so it comes up only when no known network is in reach."""
    return f"""\
[connection]
id=myoedge-hotspot
uuid={uuid.uuid5(uuid.NAMESPACE_DNS, name)}
type=wifi
autoconnect=true
autoconnect-priority=-999

[wifi]
mode=ap
band=bg
ssid={name}

[wifi-security]
key-mgmt=wpa-psk
proto=rsn
pairwise=ccmp
group=ccmp
pmf=1
psk={password}

[ipv4]
method=shared
address1={HOTSPOT_ADDRESS}/24

[ipv6]
method=disabled
"""
