def start(
    bus: int,
    command: bytes,
    piece: int,
    delay_us: int,
    rate_hz: float,
    edges: int,
    slack_s: float,
    chip: int = 0,
    /,
) -> object:
    """Send `command` again and again, raising chip select after each `piece` bytes.

    `edges` is a GPIO line request's descriptor, or -1 for a clock at `rate_hz`. A tick that is more than
    `slack_s` late is lost. Both descriptors must stay open until `stop`.

    With a `chip`, the bus is I2C and that is the address of an ADS1x15. Each piece then starts a conversion,
    which takes `delay_us`, and is answered by four bytes: the config register and the result.
    """

def take(sampler: object, timeout: float, need: int, /) -> tuple[bytes, int, float, float]:
    """The replies so far, the frames lost, when the last was taken, and the timing's variance in µs²."""

def stop(sampler: object, /) -> None: ...
