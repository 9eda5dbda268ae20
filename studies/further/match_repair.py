"""match-repair on the cubic torus over 32 rounds: at p = q = 0.022, against sweep."""

from studies.further import RESULTS
from studies.tools.collecting import collect, task

if __name__ == "__main__":
    runs = [
        ("match-repair", 6, 150_000),
        ("match-repair", 10, 100_000),
        ("sweep", 6, 10_000),
        ("sweep", 10, 10_000),
    ]
    for stat in collect(
        RESULTS / "match_repair",
        (task(name, shots, "cubic", "periodic", size, 32, 0.022) for name, size, shots in runs),
    ):
        print(stat.decoder, stat.json_metadata["L"], stat.errors, stat.shots)
