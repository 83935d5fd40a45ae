"""Queues from their rules: the examples in symbols, a finite chain beside stormpy, and a large chain in numbers."""

import multiprocessing
import tempfile
from pathlib import Path

from measure import best_time, peak_megabytes, report

import symqueue as sq

EXAMPLES = Path(__file__).parent.parent / "docs" / "examples"
PATIENCE = 240


def two_stations(room: int) -> str:
    return f"""
    states (m, n) from (0, 0)
    (m, n) -> (m + 1, n)      at lambda  if m < {room}
    (m, n) -> (m - 1, n + 1)  at mu      if m >= 1, n < {room}
    (m, n) -> (m, n - 1)      at nu      if n >= 1
    """


def storms_mean(room: int) -> None:
    import stormpy

    source = f"""ctmc
    const double la; const double mu; const double nu;
    module queue
        m : [0..{room}] init 0; n : [0..{room}] init 0;
        [] m < {room} -> la : (m' = m + 1);
        [] m >= 1 & n < {room} -> mu : (m' = m - 1) & (n' = n + 1);
        [] n >= 1 -> nu : (n' = n - 1);
    endmodule
    rewards "n" true : n; endrewards
    """
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "queue.sm").write_text(source)
        program = stormpy.parse_prism_program(str(path), True)
    formulas = stormpy.parse_properties_for_prism_program("R=? [LRA]", program)
    stormpy.model_checking(stormpy.build_parametric_model(program, formulas), formulas[0])


def stormpy_time(room: int) -> tuple[float, bool]:
    """The time, and whether it finished in it."""
    process = multiprocessing.Process(target=storms_mean, args=(room,))
    seconds = best_time(lambda: (process.start(), process.join(PATIENCE)), repeats=1)
    finished = not process.is_alive()
    process.kill()
    if finished and process.exitcode:
        raise SystemExit("stormpy failed")
    return seconds, finished


def mean_time(rules: str, let: tuple[str, ...] = (), repeats: int = 3) -> float:
    return best_time(lambda: sq.from_rules(rules, let).law("n").mean, repeats, cold=True)


if __name__ == "__main__":
    for path in sorted(EXAMPLES.glob("*.queue")):
        if path.stem != "tandem":
            seconds = mean_time(path.read_text(encoding="utf-8"))
            report(f"The mean in symbols: {path.stem}", f"{seconds:.2f} s", "2 s", seconds < 2)
    seconds = mean_time(two_stations(5))
    report("Two stations with room for 5, in symbols", f"{seconds:.2f} s", "2 s", seconds < 2)
    seconds = mean_time(two_stations(316), ("lambda = 1", "mu = 1.1", "nu = 1.2"), repeats=1)
    met = seconds < 5 and peak_megabytes() < 1000
    report("A chain of 100,489 states, in numbers", f"{seconds:.1f} s, {peak_megabytes():.0f} MB", "5 s, 1 GB", met)
    ours, (theirs, finished) = mean_time(two_stations(4)), stormpy_time(4)
    figure = f"{ours:.2f} s, {'' if finished else 'over '}{theirs / ours:.0f} times stormpy's speed"
    report("Two stations with room for 4, in symbols", figure, "50 times", theirs / ours >= 50)
