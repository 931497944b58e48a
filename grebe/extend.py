"""All that a plug-in may import. These are the same objects as those of `daemon.extend`."""

from daemon.extend import *  # noqa: F403
from daemon.extend import __all__ as __all__
