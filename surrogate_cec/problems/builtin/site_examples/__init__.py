"""Sites as study files: what `init --site` writes, and what the built-in `site` runs."""

import re
from importlib.resources import files

from surrogate_cec.errors import unknown_name

EXAMPLES = ("house", "business", "island", "community")
# What `init --site` writes where that is not the built-in example, whose variables must stay.
STARTERS = {"house": "heated-house"}
# An example as it was before it had a today of its own, for the studies stored with it.
EARLIER = {"community": "community-1"}
NAMES = (*EXAMPLES, *STARTERS.values(), *EARLIER.values())


def example_text(name: str) -> str:
    """The commented study file of a built-in example."""
    if name == EARLIER["community"]:
        text = re.sub(r"\[today\].*\n.*\n", "", example_text("community"))
        return text.replace("worst_member_gain", "worst_member_npv")
    if name not in NAMES:
        raise unknown_name("example", name, EXAMPLES)
    return files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8")


def starter_text(kind: str) -> str:
    """The study file from which a user starts to describe a site of this kind."""
    return example_text(STARTERS.get(kind, kind))
