"""From the text of an expression to its tree, by recursive descent. Precedence is Python's."""

import math
import re
import warnings
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from surrogate_cec.errors import UsageError, unknown_name

MAX_CHARACTERS = 20_000  # enough for a sum over as many variables as a problem may have
MAX_DEPTH = 32
COMPARISONS = ("<=", ">=", "==", "!=", "<", ">")
OF_ONE = ("abs", "sqrt", "exp", "log", "log10", "log2", "sin", "cos", "tan", "floor", "ceil")
OF_SEVERAL = ("min", "max")

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<word>[^\W\d][\w\u0300-\u036f]*)
    | `(?P<name>(?:[^`]|``)+)`
    | (?P<text>'[^']*'|"[^"]*")
    | (?P<sign>\*\*|[<>=!]=|[-+*/%^<>()\[\],])""",
    re.VERBOSE,
)
_KEYWORDS = ("and", "or", "not", "in", "if", "else")
_TRUTHS = {"true": 1.0, "True": 1.0, "false": 0.0, "False": 0.0}
_ALIASES = {"^": "**"}
_HINTS = {
    "=": "Write == for an equality, and <= or >= for a bound",
    "&": "Write `and`",
    "|": "Write `or`",
    "!": "Write `not`",
    "≤": "Write <=",
    "≥": "Write >=",
    "−": "Write a plain minus, -",
    **dict.fromkeys("×·", "Write *"),
    **dict.fromkeys("“”„‘’", "Use straight quotes"),
    **dict.fromkeys("'\"`", "This quote is never closed"),
}
_QUOTING = "A name with spaces or signs goes in `backticks`"


class Node(NamedTuple):
    """A part of an expression that starts at the character `at`.

    A number, a text and a name have a `value`, and so has a call: the function's name. A chain,
    such as `a - b + c`, has the operators between its `parts` there.
    """

    kind: str  # number, text, name, call, chain, compare, and, or, not, if
    value: Any
    parts: tuple["Node", ...] = ()
    at: int = 0

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()


class StoredText(str):
    """An expression from a stored problem. It is read as it was then, even if it is ambiguous."""

    __slots__ = ()


class _Token(NamedTuple):
    kind: str
    text: str
    at: int


def mistake(text: str, at: int, reason: str) -> UsageError:
    """The error that shows the place `at` in an expression."""
    start = max(at - 50, 0)
    shown = "".join(each if each.isprintable() else " " for each in text[start : at + 30])
    before, after = "…" * (start > 0), "…" * (at + 30 < len(text))
    pointer = " " * (at - start + len(before)) + "^"
    return UsageError(f"{reason.removesuffix('.')}.\n  {before}{shown}{after}\n  {pointer}")


def parse(text: Any) -> Node:
    """The tree of an expression, or an error that points at the mistake."""
    if not isinstance(text, str) or not text.strip():
        raise UsageError(f"An expression must be a text that is not empty, not {text!r:.80}.")
    if len(text) > MAX_CHARACTERS:
        raise UsageError(
            f"An expression may have {MAX_CHARACTERS:,} characters, not {len(text):,}."
        )
    parser = _Parser(text)
    tree = parser.expression()
    if (token := parser.next).kind != "end":
        if token.text == ",":
            raise parser.error("Write numbers with a decimal point, and without separators")
        if token.kind == "sign":
            raise parser.error(f"Unexpected {token.text}")
        raise parser.error(f"An operator, such as *, is missing before this. {_QUOTING}")
    return tree


def _tokens(text: str) -> Iterator[_Token]:
    at = 0
    while at < len(text):
        if text[at].isspace():
            at += 1
            continue
        if not (match := _TOKEN.match(text, at)):
            raise mistake(text, at, f"Unexpected {text[at]!r}. {_HINTS.get(text[at], _QUOTING)}")
        kind = str(match.lastgroup)
        word = match[kind]
        if kind == "word" and word in _KEYWORDS:
            kind = "sign"
        yield _Token(kind, _ALIASES.get(word, word) if kind == "sign" else word, at)
        at = match.end()
    yield _Token("end", "", len(text.rstrip()))


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.depth, self.repeats = text, 0, 0
        self._rest = _tokens(text)
        self.next = self.last = next(self._rest)

    def error(self, reason: str) -> UsageError:
        return mistake(self.text, self.next.at, reason)

    def take(self, *signs: str) -> str:
        """The next token's text if it is one of `signs`, which is then passed."""
        if self.next.kind != "sign" or self.next.text not in signs:
            return ""
        before, sign = self.last, self.advance()
        if sign.text == "%":
            self.check_modulo(before, sign.at)
        return sign.text

    def advance(self) -> _Token:
        self.last, self.next = self.next, next(self._rest)
        return self.last

    def ambiguous(self, at: int, reason: str) -> None:
        if not isinstance(self.text, StoredText):
            raise mistake(self.text, at, reason)
        note = f"The stored expression {self.text!s:.80} is ambiguous. {reason}."
        warnings.warn(note, stacklevel=2)

    def check_modulo(self, before: _Token, at: int) -> None:
        """Limits read 8% as 0.08, so a sign that could mean that must not pass for a modulo."""
        kind, text, after = self.next
        is_number, touches = before.kind == "number", not self.text[at - 1].isspace()
        is_suffix = touches and after > at + 1
        share = f"{float(before.text) / 100:.15g}" if is_number else "x / 100"
        if kind == "end" or (kind == "sign" and text not in "(+-"):
            raise mistake(self.text, at, f"% gives a remainder. For a percentage, write {share}")
        signed = kind == "sign" and text in "+-"
        if (is_number and (signed or (touches and kind != "number"))) or (signed and is_suffix):
            left = before.text if is_number else "x"
            right = f"({text}…)" if signed else "…"
            self.ambiguous(
                at,
                f"Here % gives a remainder, but may mean per cent. Write {share} for a "
                f"percentage, or {left} % {right} for a remainder",
            )

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            raise self.error(f"Expected {sign} here")

    def nested(self, part: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.error(f"This is nested more than {MAX_DEPTH} deep. Split it into formulas")
        node = part()
        self.depth -= 1
        return node

    def expression(self) -> Node:
        node = self.series("or", ("or",), lambda: self.series("and", ("and",), self.negation))
        if not self.take("if"):
            return node
        condition = self.nested(self.expression)
        self.expect("else")
        return Node("if", None, (condition, node, self.nested(self.expression)), node.at)

    def series(self, kind: str, signs: tuple[str, ...], part: Callable[[], Node]) -> Node:
        """Parts joined by `signs`, side by side: a long sum is no deep tree."""
        parts, between = [part()], []
        while sign := self.take(*signs):
            between.append(sign)
            parts.append(part())
        return Node(kind, tuple(between), tuple(parts), parts[0].at) if between else parts[0]

    def negation(self) -> Node:
        at = self.next.at
        if self.take("not"):
            return Node("not", None, (self.nested(self.negation),), at)
        return self.comparison()

    def comparison(self) -> Node:
        """`a <= b <= c` becomes two comparisons, and `a in (b, c)` two equalities."""
        node = self.sum()
        if sign := self.take("in", "not"):
            if sign == "not":
                self.expect("in")
            if not (opening := self.take("(", "[")):
                raise self.error("Expected a list here, such as ('a', 'b')")
            listed = self.listing(")" if opening == "(" else "]", of_values=True)
            kind, equal = ("or", "==") if sign == "in" else ("and", "!=")
            pairs = [(equal, node, each) for each in listed]
        else:
            kind, pairs, left = "and", [], node
            while sign := self.take(*COMPARISONS):
                pairs.append((sign, left, left := self.sum()))
        # Each use of a part is evaluated anew, so repeats within repeats would multiply.
        repeated = (each for _, left, _ in pairs[1:] for each in left.walk())
        self.repeats += sum(1 for _ in islice(repeated, MAX_CHARACTERS + 1))
        if self.repeats > MAX_CHARACTERS:
            raise mistake(self.text, node.at, "This is too involved. Split it into formulas")
        parts = tuple(Node("compare", sign, (a, b), a.at) for sign, a, b in pairs)
        return Node(kind, None, parts, node.at) if len(parts) > 1 else (*parts, node)[0]

    def sum(self) -> Node:
        return self.series(
            "chain", ("+", "-"), lambda: self.series("chain", ("*", "/", "%"), self.signed)
        )

    def signed(self) -> Node:
        at = self.next.at
        if sign := self.take("-", "+"):
            part = self.nested(self.signed)
            if part.kind == "number":
                return Node("number", -part.value if sign == "-" else part.value, at=at)
            return Node("chain", (sign,), (Node("number", 0.0, at=at), part), at)
        base = self.atom()
        if self.take("**"):
            return Node("chain", ("**",), (base, self.nested(self.signed)), at)
        return base

    def atom(self) -> Node:
        if self.take("("):
            node = self.nested(self.expression)
            self.expect(")")
            return node
        kind, text, at = self.next
        if kind in ("sign", "end"):
            raise self.error("Expected a number or a name here")
        if kind == "number" and not math.isfinite(float(text)):
            raise self.error("This number is too large")
        self.advance()
        if kind == "number" or (kind == "word" and text in _TRUTHS):
            return Node("number", float(_TRUTHS.get(text, text)), at=at)
        if kind == "text":
            return Node("text", text[1:-1], at=at)
        if kind == "word" and self.take("("):
            return self.call(text, at)
        return Node("name", text.replace("``", "`"), at=at)

    def call(self, name: str, at: int) -> Node:
        if name not in OF_ONE + OF_SEVERAL:
            raise mistake(self.text, at, str(unknown_name("function", name, OF_ONE + OF_SEVERAL)))
        parts = self.listing(")")
        if (len(parts) == 1) != (name in OF_ONE):
            wanted = "one number" if name in OF_ONE else "two numbers or more"
            raise mistake(self.text, at, f"{name} takes {wanted}")
        return Node("call", name, parts, at)

    def listing(self, closing: str, *, of_values: bool = False) -> tuple[Node, ...]:
        parts, commas = [self.nested(self.expression)], []
        while (before := self.last) and self.take(",") and self.next[:2] != ("sign", closing):
            commas.append((before, self.next))
            parts.append(self.nested(self.expression))
        self.expect(closing)
        self.check_commas(commas, of_values)
        return tuple(parts)

    def check_commas(self, commas: list[tuple[_Token, _Token]], of_values: bool) -> None:
        """A comma between digits may be part of a number, if a list remains without it."""
        tight = [pair for pair in commas if pair[1].at == pair[0].at + len(pair[0].text) + 1]
        doubtful = [
            (left, right)
            for left, right in tight
            if left.kind == right.kind == "number"
            and left.text.isdecimal()
            and re.fullmatch(r"\d+([eE].*)?|\d{3}\.\d*", right.text)
        ]
        # Neither min(1,500 * x) nor `n in (100,200,300)` has another reading.
        is_plain = len(doubtful) == len(commas) or (of_values and len(tight) == len(commas))
        for left, right in doubtful:
            if not is_plain or re.match(r"0\d", right.text):
                grouped = left.text != "0" and re.fullmatch(r"\d{3}(\.\d*)?", right.text)
                self.ambiguous(
                    right.at - 1,
                    f"This comma parts two numbers, but may be meant within one. Write {left.text}"
                    f"{'_' if grouped else '.'}{right.text} for one number, or {left.text}, "
                    f"{right.text} for two",
                )
