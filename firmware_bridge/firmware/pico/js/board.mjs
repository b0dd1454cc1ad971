// A Pico on rp2040js, with what is wired to it. ../rp2040js.py starts this, and gives its settings.
//
// The trace has a line for each event: microseconds, then "sample N" as the Nth sample's conversion starts,
// "pulse PIN MICROSECONDS" as a pulse on an output ends, or "watchdog".
import { appendFileSync, readFileSync, writeSync } from "node:fs";
import { ReadStream } from "node:tty";

const settings = JSON.parse(process.argv[2]);
const { ConsoleLogger, GPIOPinState, LogLevel, Simulator, USBCDC } = await import(settings.emulator);
const { rp2040: chip, clock } = new Simulator();
const FLASH = 0x10000000, VECTORS = FLASH + 0x100, CYCLE_NS = 8, CS_PIN = 17, DOUT_PIN = 16;
const OUTPUTS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 25];

let traced = "";
const trace = (event) => settings.trace && (traced += `${clock.micros.toFixed(1)} ${event}\n`);

function end(message) {
  if (traced) appendFileSync(settings.trace, traced);
  console.error(message);
  process.exit(1);
}

function boot() {
  // rp2040js has no boot ROM. In this one, every function that is looked up returns at once.
  const rom = new Uint16Array(0x2000);
  rom[0x18 / 2] = 0x101;
  rom.set([0x2001, 0x0200, 0x3007, 0x4770], 0x100 / 2); // movs r0, #1; lsls r0, #8; adds r0, #7; bx lr
  chip.loadBootrom(new Uint32Array(rom.buffer));
  const file = readFileSync(settings.uf2);
  for (let at = 0; at < file.length; at += 512) {
    const [address, length] = [12, 16].map((field) => file.readUInt32LE(at + field));
    chip.flash.set(file.subarray(at + 32, at + 32 + length), address - FLASH);
  }
  chip.core.VTOR = VECTORS;
  chip.core.SP = chip.readUint32(VECTORS);
  chip.core.PC = chip.readUint32(VECTORS + 4) & ~1;
  chip.logger = new ConsoleLogger(LogLevel.Error, true);
  chip.onBreak = () => end(`the processor stopped at 0x${chip.core.PC.toString(16)}`);
  chip.peripherals[0x40058].onWatchdogTrigger = () => (trace("watchdog"), end("the watchdog reset the board"));
}

function wireInputs() {
  const codes = readFileSync("adc.bin"), width = settings.channels, samples = codes.length / 2 / width;
  let sample = -1;
  function convert(channel) {
    if (channel === 0) sample++, trace(`sample ${sample}`);
    return channel < width ? codes.readUInt16LE(2 * ((Math.max(sample, 0) % samples) * width + channel)) : 0;
  }
  const startConversion = chip.adc.onADCRead;
  chip.adc.onADCRead = (channel) => {
    chip.adc.channelValues[channel] = settings.mcp3208 ? 0 : convert(channel);
    startConversion(channel);
  };

  // The MCP3208, a clock at a time (Microchip's DS21298, section 5): after a start bit it reads the mode and
  // three bits of channel, samples for one clock, and then gives a zero and twelve bits.
  const spi = chip.spi[0], grounded = new Set();
  let clocks = -1, request = 0, result = 0, reply = 0;
  chip.gpio[CS_PIN].addListener(() => (clocks = -1));
  function exchange(bit) {
    const floating = Number(chip.gpio[DOUT_PIN].pullupEnabled);
    if (!settings.mcp3208 || grounded.has(CS_PIN) || chip.gpio[CS_PIN].value !== GPIOPinState.Low) return floating;
    if (clocks < 0) return ([clocks, request] = [bit - 1, 0]), floating;
    if (++clocks <= 4) request = (request << 1) | bit;
    if (clocks === 5) result = request & 8 ? convert(request & 7) : 0;
    return clocks <= 5 ? floating : (result >> (18 - clocks)) & 1;
  }
  const sent = clock.createAlarm(() => spi.completeTransmit(reply));
  spi.onTransmit = (byte) => {
    if (spi.clockFrequency > 1e6) end(`the MCP3208 was clocked at ${spi.clockFrequency} Hz`);
    reply = [7, 6, 5, 4, 3, 2, 1, 0].reduce((bits, n) => (bits << 1) | exchange((byte >> n) & 1), 0);
    sent.schedule(8e9 / spi.clockFrequency);
  };

  // A pin that nothing grounds follows its pull-up.
  const settle = (pin) => pin.setInputValue(pin.pullupEnabled && !grounded.has(pin.index));
  for (const pin of chip.gpio.slice(13, 16)) pin.addListener(() => settle(pin));
  for (const [seconds, pins] of settings.inputs) {
    const change = clock.createAlarm(() => {
      for (const [pin, down] of Object.entries(pins)) {
        grounded[down ? "add" : "delete"](Number(pin));
        settle(chip.gpio[pin]);
      }
    });
    change.schedule(seconds * 1e9);
  }
}

function wireOutputs() {
  for (const pin of OUTPUTS) {
    let rose = null;
    chip.gpio[pin].addListener((state) => {
      if (rose !== null && clock.micros > rose) trace(`pulse ${pin} ${(clock.micros - rose).toFixed(1)}`);
      rose = state === GPIOPinState.High ? clock.micros : null;
    });
  }
}

const usb = new USBCDC(chip.usbCtrl), port = new ReadStream(settings.port);
let toBoard = Buffer.alloc(0), toHost = Buffer.alloc(0), behindMs = 0, last = performance.now(), nap = null;
usb.onSerialData = (bytes) => (toHost = Buffer.concat([toHost, bytes]).subarray(-65536));
port.on("error", () => process.exit()); // The program that started this has ended.
port.on("end", () => process.exit());
port.on("data", (bytes) => {
  toBoard = Buffer.concat([toBoard, bytes]);
  if (nap) clearTimeout(nap), run();
});

// A millisecond of the board's time. While the host is being answered, the board does not wait for our clock.
function run() {
  const until = clock.nanos + 1e6, { core } = chip;
  while (usb.initialized && toBoard.length && !usb.txFIFO.full) {
    usb.sendSerialByte(toBoard[0]);
    toBoard = toBoard.subarray(1);
  }
  while (clock.nanos < until) {
    const idleNs = core.waiting && Math.min(clock.nanosToNextAlarm, until - clock.nanos);
    clock.tick(core.waiting ? idleNs : core.executeInstruction() * CYCLE_NS);
  }
  try {
    if (toHost.length) toHost = toHost.subarray(writeSync(settings.port, toHost));
  } catch (error) {
    if (error.code !== "EAGAIN") throw error;
  }
  if (traced) appendFileSync(settings.trace, traced), (traced = "");
  const now = performance.now();
  behindMs = Math.max(-5, Math.min(behindMs + now - last - 1 / settings.speed, 100));
  last = now;
  nap = behindMs < -2 && core.waiting && usb.txFIFO.empty ? setTimeout(run, -behindMs) : (setImmediate(run), null);
}

boot();
wireInputs();
wireOutputs();
run();
