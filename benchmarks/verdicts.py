"""`python -m benchmarks.verdicts [TRIALS]`: how often each verdict is given to synthetic ranges of known coverage."""

import sys

from tests.verdicts.worlds import ENOUGH, FEW, share


def main(trials: int) -> None:
    print(
        "| Record | exact: condemned | exact: holds | covers 0.7: condemned | covers 0.7: holds |\n" + "|---" * 5 + "|"
    )
    for world in FEW + ENOUGH:
        exact, bad = world.verdicts(trials), world.verdicts(trials // 4, 0.7)
        cells = (f"{share(words, found):.1%}" for found in (exact, bad) for words in ("is too", "holds"))
        print(f"| {world} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
