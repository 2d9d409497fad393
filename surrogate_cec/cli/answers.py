"""How the commands print a question's answer, and the outlook."""

from pathlib import Path
from typing import Any

from surrogate_cec.analysis.picking.selection import Selection
from surrogate_cec.cli.common import print_table, say
from surrogate_cec.study.results.answer import Answer, outlook_rows, refine_command


def print_answer(selection: Selection, answer: Answer) -> None:
    say(answer.question)
    say(answer.finding)
    if answer.after is None:
        for entry in selection.entries[:3]:
            say(f"Trial {entry.trial}: {'; '.join(entry.misses)}.", indent="  ")
        return
    print()
    words = selection.glossary
    if answer.curve:
        points = selection.result.front.to_dict("records")
        rows = [[p["trial"], *(words.quantity(n, p[n]) for n in answer.curve)] for p in points]
        print_table(["trial", *map(words.label, answer.curve)], rows, right=(1, 2, 3))
        return
    sides = [f"before (trial {answer.before['trial']})"] if answer.before else []
    sides.append(f"answer (trial {answer.after['trial']})")
    right, limit = range(1, len(sides) + 1), ["limit"] * bool(selection.limits)
    rows = [[row[0], *row[3 - len(sides) : 3 + len(limit)]] for row in answer.outputs]
    print_table(["output", *sides, *limit], rows, right=right)
    print()
    rows = [[row[0], *row[-len(sides) :]] for row in answer.variables]
    print_table(["variable", *sides], rows, right=right)


def print_outlook(selection: Selection, folder: Path, *, designs: bool = True) -> None:
    """The outlook's line, its `designs`, what the limits cost, and how to verify it."""
    if (foreseen := selection.foreseen) is None:
        return
    print()
    say(foreseen.note)
    for sentence in foreseen.costs:
        say(sentence)
    if designs and len(foreseen.designs):
        print("\nPredicted designs, none of them simulated, with 80 % intervals:")
        header = ["", *(f"prediction {i + 1}" for i in range(len(foreseen.designs)))]
        print_table(header, outlook_rows(selection), right=range(1, len(header)))
    if foreseen.worthwhile or (designs and len(foreseen.designs)):
        print(f"\nTo verify: {refine_command(selection, folder)}")


def outlook_json(selection: Selection) -> dict[str, Any]:
    if (foreseen := selection.foreseen) is None:
        return {}
    return {
        "outlook": foreseen.designs.to_dict("records"),
        "outlook_note": foreseen.note,
        "limit_costs": foreseen.limit_costs.to_dict("records"),
    }
