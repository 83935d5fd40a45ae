"""How many textbook statements are proved, and how many of their false variants are refuted."""

import sys
import time
from collections import Counter
from pathlib import Path

from symqueue.errors import SymqueueError
from symqueue.judging.formula import judge
from symqueue.judging.worker import Worker
from symqueue.reader.meaning.statements import Typed

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from textbook_statements import FURTHER, STATEMENTS


def main() -> None:
    counts: dict[str, Counter[str]] = {"proved": Counter(), "refuted": Counter()}
    seconds = []
    with Worker() as worker:
        for kind, rows in (*STATEMENTS.items(), *FURTHER.items()):
            for row in rows:
                for formula, expected in ((row.true, "proved"), (row.false, "refuted")):
                    start = time.perf_counter()
                    try:
                        verdict = judge(Typed(formula, row.against, row.let, row.assume), 30, worker).verdict
                        status, reason = verdict.status, verdict.reason
                    except SymqueueError as error:
                        status, reason = "refused", str(error).splitlines()[0]
                    seconds += [time.perf_counter() - start] * (expected == "proved")
                    counts[expected][status] += 1
                    if status != expected:
                        print(f"{kind}: {status}, not {expected}: {formula}\n    {reason}")
    print("true statements:", dict(counts["proved"]))
    print("false variants:", dict(counts["refuted"]))
    print(f"median time for a true statement: {sorted(seconds)[len(seconds) // 2]:.2f} s")


if __name__ == "__main__":
    main()
