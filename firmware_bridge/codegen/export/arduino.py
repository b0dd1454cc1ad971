"""The `arduino` format: a library, with a sketch that samples analog pins."""

from __future__ import annotations

from .adc import counts_per_code
from .controller import compiled_files, render
from .job import Files, Job

_ADC_BITS = 12


def files(job: Job) -> Files:
    sources, network = compiled_files(job)
    signal = job.bundle.signal
    sketch = render(
        "sketch.ino",
        job,
        network,
        pins=", ".join(f"A{pin}" for pin in range(signal.width)),
        adc_bits=_ADC_BITS,
        adc_zero=0.0,
        gains=", ".join(f"{gain!r}f" for gain in map(float, counts_per_code(signal, _ADC_BITS))),
        queue=2 << job.bundle.front_end.layout.step.bit_length(),
    )
    return {
        **{f"src/{name}": text for name, text in sources.items()},
        "library.properties": render("library.properties", job, network),
        "examples/Controller/Controller.ino": sketch,
    }
