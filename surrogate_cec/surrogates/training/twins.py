"""Variables that come in pairs, such as `pv_a_kw` and `pv_b_kw` of two similar sites."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

_MOST_ALIKE = 12  # more names that differ in one word are a series, such as x1 to x30


def twins(names: Sequence[str]) -> dict[int, int]:
    """Each paired name's position to its twin's, under the swap of two words that pairs most.

    Empty unless that makes two pairs or more, with at least half of the names in them.
    """
    families: dict[tuple[str | None, ...], dict[str, int]] = defaultdict(dict)
    for position, name in enumerate(names):
        words = re.findall(r"[^\W\d_]+|\d+", name)
        for i, word in enumerate(words):
            families[(*words[:i], None, *words[i + 1 :])][word] = position
    swaps: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for family in families.values():
        for one, other in combinations(sorted(family) if len(family) <= _MOST_ALIKE else (), 2):
            pairs, first, second = swaps[one, other], family[one], family[other]
            if first not in pairs and second not in pairs:
                pairs |= {first: second, second: first}
    best: dict[int, int] = max(swaps.values(), key=len, default={})
    return best if len(best) >= max(4, len(names) / 2) else {}
