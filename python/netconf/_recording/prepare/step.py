"""What every preparation step has in common."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..recording import Recording
from ..samples import Samples


@dataclass(frozen=True)
class Step(Samples):
    inner: Samples

    @property
    def on_disk(self) -> bool:
        return self.inner.on_disk


def rearranged(recording: Recording, wrap: Callable[[Samples], Samples]) -> Recording:
    """After a step that leaves a flat stretch flat."""
    unfiltered = recording._unfiltered and wrap(recording._unfiltered)
    return replace(recording, _samples=wrap(recording._samples), _unfiltered=unfiltered)


def altered(recording: Recording, samples: Samples) -> Recording:
    """After a step that would make a flat stretch look alive."""
    unfiltered = recording._unfiltered or recording._samples
    return replace(recording, _samples=samples, _unfiltered=unfiltered)
