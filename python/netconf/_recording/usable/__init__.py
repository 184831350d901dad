"""Which stretches of which channels may be used.

`Stretches` has what a source declares: gaps, epochs and bad spans. An `Excerpt` adds what the
samples themselves show: missing values, flat channels, padding, censored samples and joins.
"""

from .excerpt import Excerpt as Excerpt
from .stretches import Segment as Segment
from .stretches import Stretches as Stretches
