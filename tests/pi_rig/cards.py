"""Boot partitions, with the files that matter as Raspberry Pi OS and Imager leave them."""

CONFIG = """\
#dtparam=i2c_arm=on
#dtparam=spi=on
dtparam=audio=on
auto_initramfs=1
dtoverlay=vc4-kms-v3d
arm_64bit=1

[cm5]
dtoverlay=dwc2,dr_mode=host
"""
_CMDLINE = "console=serial0,115200 console=tty1 root=PARTUUID=0a1b2c3d-02 rootfstype=ext4 rootwait"
_FIRSTBOOT = " quiet init=/usr/lib/raspberrypi-sys-mods/firstboot"
_FIRSTRUN = (
    " systemd.run=/boot/firstrun.sh systemd.run_success_action=reboot systemd.unit=kernel-command-line.target"
)
_KINDS = {
    "used": ("2024-11-19", "", {}),
    "bookworm": (
        "2024-11-19",
        _FIRSTBOOT + _FIRSTRUN,
        {
            "firstrun.sh": "#!/bin/bash\nset +e\nimager_custom set_hostname hand\n"
            "imager_custom set_wlan 'Caf\xe9' 'key' 'GB'\nrm -f /boot/firstrun.sh\n"
            "sed -i 's| systemd.run.*||g' /boot/cmdline.txt\nexit 0\n"
        },
    ),
    "late-bookworm": (
        "2025-11-24",
        _FIRSTBOOT,
        {"custom.toml": 'config_version = 1\n[system]\nhostname = "hand"\n'},
    ),
    "trixie": (
        "2025-12-04",
        " resize cfg80211.ieee80211_regdom=GB ds=nocloud;i=rpi-imager-1",
        {
            "user-data": "#cloud-config\nhostname: hand\nruncmd:\n  - [rfkill, unblock, wifi]\n",
            "network-config": "network:\n  version: 2\n",
            "meta-data": "instance-id: rpi-imager-1\n",
        },
    ),
}


def write_card(folder, kind):
    date, options, own = _KINDS[kind]
    files = {
        "config.txt": CONFIG,
        "cmdline.txt": f"{_CMDLINE}{options}\n",
        "issue.txt": f"Raspberry Pi reference {date}\nGenerated using pi-gen, stage2\n",
        "kernel8.img": "",
    }
    folder.mkdir(parents=True)
    for name, text in (files | own).items():
        (folder / name).write_bytes(text.encode())
    return folder
