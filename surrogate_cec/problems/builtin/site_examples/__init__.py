"""Four sites as study files: what `init --site` writes, and what the built-in `site` runs."""

from importlib.resources import files

from surrogate_cec.errors import unknown_name

EXAMPLES = ("house", "business", "island", "community")


def example_text(name: str) -> str:
    """The commented study file of an example."""
    if name not in EXAMPLES:
        raise unknown_name("example", name, EXAMPLES)
    return files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8")
