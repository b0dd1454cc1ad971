#!/bin/sh
# Installs the Debian packages that are missing for `build` (a compiler and venv) or for `test` (emulators too).
# usage: system-packages.sh build|test PYTHON
set -eu
python=$2
wanted=""

version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null) || version=absent
case $version in
3.1[1-4]) ;;
*)
    echo "myoedge needs Python 3.11 to 3.14, and $python is $version; name one as in: make demo PYTHON=python3.13" >&2
    exit 1
    ;;
esac
command -v cc >/dev/null || wanted="gcc libc6-dev"
"$python" -c 'import ensurepip' 2>/dev/null || wanted="$wanted python$version-venv"
[ -e "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
    wanted="$wanted python$version-dev"

if [ "$1" = test ]; then
    for package in $(sed 's/#.*//' "$(dirname "$0")/test-packages.txt"); do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || wanted="$wanted $package"
    done
    command -v npm >/dev/null || wanted="$wanted npm"
fi
[ -n "$wanted" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "There is no apt-get here. If a step fails or a test skips, install the equivalents of: $wanted" >&2
    exit 0
fi
echo "Installing: $wanted"
as_root=""
if [ "$(id -u)" != 0 ]; then
    as_root=$(command -v sudo) || {
        echo "There is no sudo here. As root, run: apt-get install $wanted" >&2
        exit 1
    }
fi
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $wanted >/dev/null
