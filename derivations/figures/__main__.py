import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from derivations.claims import report
from derivations.figures import amplitude, efficiency_map, mean_limits
from exactul import ExactulError
from exactul.plots.canvas import require_matplotlib


def main() -> int:
    parser = argparse.ArgumentParser(
        "python -m derivations.figures",
        description="Draw the paper's Figures 1 to 8, and check what it says of them.",
    )
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("figures"),
        help="where to put the pictures (default: figures)",
    )
    folder = parser.parse_args().folder
    try:
        require_matplotlib()
        folder.mkdir(parents=True, exist_ok=True)
    except (ExactulError, OSError) as error:
        parser.error(str(error))
    with ProcessPoolExecutor() as pool:
        scans, curves, maps = (
            amplitude.compute(pool),
            mean_limits.compute(),
            efficiency_map.compute(pool),
        )
    amplitude.draw(scans, folder)
    mean_limits.draw(curves, folder)
    efficiency_map.draw(maps, folder)
    print(f"The figures are in {folder}.")
    return report(
        [
            (amplitude.__doc__, amplitude.claims(scans)),
            (mean_limits.__doc__, mean_limits.claims(curves)),
            (efficiency_map.__doc__, efficiency_map.claims(maps)),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
