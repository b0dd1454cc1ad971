name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]
    # The tests' emulators are Debian's packages. --init reaps the processes that the tests kill.
    container:
      image: python:${{ matrix.python }}-slim-bookworm
      options: --init --shm-size 1g
    env:
      # The public recordings are not ours to copy here. Only the tests that need them may skip.
      MYOEDGE_DATA: none
    steps:
      - name: Set up what the README asks for, and a user with sudo
        run: |
          apt-get update -qq
          apt-get install -y -qq --no-install-recommends make git sudo
          useradd --create-home tester
          echo 'tester ALL=(ALL) NOPASSWD:ALL' >/etc/sudoers.d/tester
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
          # tests/release runs the released code, which it takes from the history.
          fetch-depth: 0
      - run: chown -R tester .
      - run: runuser -u tester -- make demo
      - run: runuser -u tester -- make test

  wheels:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install build "cibuildwheel>=3,<4"
      - name: Build the source archive, then a wheel from it, and run the demo from that wheel
        shell: bash
        run: |
          python -m build --sdist
          python -m cibuildwheel --output-dir dist dist/*.tar.gz
      - uses: actions/upload-artifact@v6
        with:
          name: myoedge-${{ matrix.system }}
          path: dist
