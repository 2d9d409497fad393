"""The release, which both packages share."""

from cec_simulators import __version__

__all__ = ["__version__"]
