"""Four sites as study files: what `init --site` writes, and what the built-in `site` runs."""

import re
from importlib.resources import files

from surrogate_cec.errors import unknown_name

EXAMPLES = ("house", "business", "island", "community")
# Examples as they were before they had a today of their own, for the studies stored with them.
EARLIER = {"house": "house-1", "community": "community-1"}


def example_text(name: str) -> str:
    """The commented study file of an example."""
    if name == EARLIER["community"]:
        text = re.sub(r"\[today\].*\n.*\n", "", example_text("community"))
        return text.replace("worst_member_gain", "worst_member_npv")
    if name not in (*EXAMPLES, *EARLIER.values()):
        raise unknown_name("example", name, EXAMPLES)
    return files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8")
