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

  # This job has not run yet.
  arduino:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - { board: "arduino:mbed_nano:nano33ble", library: Servo }
          - { board: "arduino:renesas_uno:minima", library: Servo }
          - { board: "arduino:samd:mkrzero", library: Servo }
          - board: esp32:esp32:esp32
            index: https://espressif.github.io/arduino-esp32/package_esp32_index.json
          - board: rp2040:rp2040:rpipico
            index: https://github.com/earlephilhower/arduino-pico/releases/download/global/package_rp2040_index.json
          - board: adafruit:nrf52:feather52840
            index: https://adafruit.github.io/arduino-board-index/package_adafruit_index.json
            tool: adafruit-nrfutil
          - board: teensy:avr:teensy40
            index: https://www.pjrc.com/teensy/package_teensy_index.json
    env:
      BOARD: ${{ matrix.board }}
      ARDUINO_BOARD_MANAGER_ADDITIONAL_URLS: ${{ matrix.index }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - uses: arduino/setup-arduino-cli@v2
      - run: python -m pip install . ${{ matrix.tool }}
      - run: arduino-cli core update-index && arduino-cli core install "${BOARD%:*}"
      - if: matrix.library
        run: arduino-cli lib install ${{ matrix.library }}
      - name: Export a controller for a simulated person with three channels
        run: |
          myoedge record --source sim,channels=3 --gestures open,close --reps 4 --fast -o sim.db
          myoedge build sim.db --model lda -o sim.myo
          myoedge export sim.myo --format arduino -o exported/myoedge
      - name: Build both sketches
        run: |
          for sketch in exported/myoedge/examples/*; do
            arduino-cli compile --fqbn "$BOARD" --libraries exported --warnings more "$sketch"
          done
