"""The parts of the hybrid scheme that can be switched on and off."""

from dataclasses import dataclass, fields

from surrogate_cec.errors import UsageError


@dataclass(frozen=True, kw_only=True)
class HybridOptions:
    """See docs/hybrid.md."""

    choose: bool  # accepted, and without effect
    ends: bool
    explore: bool
    trust: bool
    prune: bool
    distance: bool
    coarse: bool
    avoid_failures: bool
    local: bool

    def __post_init__(self) -> None:
        for each in fields(self):
            if not isinstance(value := getattr(self, each.name), bool):
                raise UsageError(f"{each.name} must be true or false, not {value!r}.")
