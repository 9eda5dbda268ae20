"""The flags of each subcommand, spelled as sinter spells them, with underscores. Hyphens work too.

Nothing heavy is imported here, which keeps `--help` quick.
"""

import argparse
import pathlib
import re
from collections.abc import Callable
from inspect import signature
from typing import Any, NamedTuple

FORMATS = ["01", "b8", "r8", "ptb64", "hits", "dets"]
# These are handed to sinter's own parser, so they mean exactly what they mean there.
SINTER_FLAGS: dict[str, dict[str, Any]] = {
    "circuits": {"nargs": "+", "required": True, "help": "circuit files"},
    "decoders": {"nargs": "+", "required": True, "help": "names from this package, from sinter, or custom"},
    "custom_decoders_module_function": {
        "nargs": "+",
        "metavar": "MODULE:FUNCTION",
        "help": "functions that return more decoders by name",
    },
    "metadata_func": {"help": "an expression in path and circuit; 'auto' reads the settings from file names"},
    "max_shots": {"type": int, "required": True, "help": "stop a task after this many shots"},
    "max_errors": {"type": int, "help": "stop a task after this many errors"},
    "custom_error_count_key": {"help": "apply --max_errors to this custom count, such as 'failed'"},
    "save_resume_filepath": {"metavar": "CSV", "help": "counted, then appended to"},
    "existing_data_filepaths": {"nargs": "*", "metavar": "CSV", "help": "counted only"},
    "processes": {"help": "without a scheduler: a number, or 'auto' (default) for each usable core"},
    "allowed_cpu_affinity_ids": {"nargs": "+", "metavar": "CORES", "help": "such as 0 3 or 'range(4, 8)'"},
    "start_batch_size": {"type": int, "help": "accepted, and as in sinter has no effect"},
    "max_batch_size": {
        "type": int,
        "help": "the most shots in a call of others' decoders (default: 1024)",
    },
    "max_batch_seconds": {
        "type": int,
        "help": "the longest between a worker's reports (default: 120; Dask: 2)",
    },
    "postselect_detectors_with_non_zero_4th_coord": {
        "action": "store_true",
        "help": "discard shots in which such a detector fires (in our circuits that coordinate is the round)",
    },
    "postselected_detectors_predicate": {"help": "an expression in index, metadata and coords"},
    "postselected_observables_predicate": {"help": "an expression in index and metadata"},
    "count_observable_error_combos": {
        "action": "store_true",
        "help": "count each pattern of wrong observables",
    },
    "count_detection_events": {"action": "store_true", "help": "count the detectors that fire"},
    "also_print_results_to_stdout": {"action": "store_true", "help": "even with a resume file"},
    "quiet": {"action": "store_true", "help": "show no progress"},
}

_UNTIMED = "; the time that kernels take to compile is extra"
_NOISES = "phase_flip (default), correlated, depolarizing, circuit, si1000 or erasure"
_BIAS = "for depolarizing, circuit or erasure noise: 0.5 to inf"
_DETECTORS = "basis, or all (default where the noise has Y errors)"
_SCHEDULES = "the order of each code's CNOTs, or 'colouring' for all"
_ERASURE = "for erasure noise, the share of errors that are heralded (default: 0.98)"


def add_flag(parser: argparse._ActionsContainer, name: str, **options: Any) -> None:
    action = parser.add_argument(f"--{name}", **options)
    # The hyphenated spelling is the same action, left out of the help.
    parser._option_string_actions.setdefault(f"--{name.replace('_', '-')}", action)


def arguments_for(function: Callable[..., Any], args: argparse.Namespace) -> dict[str, Any]:
    """The flags that have the names of the function's parameters."""
    return {name: value for name, value in vars(args).items() if name in signature(function).parameters}


def add_worker_flags(parser: argparse.ArgumentParser) -> None:
    add_flag(
        parser,
        "custom_decoders_module_function",
        nargs="+",
        metavar="MODULE:FUNCTION",
        help="functions that return more decoders by name",
    )
    add_flag(parser, "processes", type=_processes, help="without a scheduler: a number, or 'auto' (default)")
    add_flag(parser, "scheduler", metavar="ADDRESS", help="a Dask scheduler (default: this machine)")
    add_flag(parser, "quiet", action="store_true", help="show no progress")


def _processes(text: str) -> int | None:
    return None if text == "auto" else int(text)


class Rounds(NamedTuple):
    """So many for each unit of the size, and so many more."""

    times_size: int
    more: int

    @staticmethod
    def read(text: str) -> "Rounds":
        if match := re.fullmatch(r"(?:(\d+)\*?)?L([+-]\d+)?", text.replace(" ", "")):
            return Rounds(int(match[1] or 1), int(match[2] or 0))
        try:
            return Rounds(0, int(text))
        except ValueError:
            raise argparse.ArgumentTypeError(
                f"{text!r} must be a whole number, or like L, 2L or L+1"
            ) from None

    def at(self, size: int | None) -> int:
        if size is None and self.times_size:
            raise ValueError(
                "With --periods, --polynomials or --hx there is no size L. Give --rounds as a number."
            )
        return self.times_size * (size or 0) + self.more


def add_result_flags(parser: argparse.ArgumentParser) -> None:
    add_flag(
        parser,
        "count",
        choices=["errors", "failed"],
        default="errors",
        help="wrong predictions (default), or the paper's failures: wrong or stuck",
    )
    add_flag(parser, "json", action="store_true", help="print a list with an object for each group of curves")
    add_flag(parser, "out", metavar="FILE", help="draw the curves and fits: .png, .pdf or .svg")


def _matrix(text: str) -> list[list[int]]:
    """Rows part at slashes, semicolons, brackets or _, and entries at commas, spaces or x."""
    try:
        rows = [
            [int(entry) for entry in re.findall(r"[^\s,\[x]+", row)] for row in re.split(r"[/;\]_]", text)
        ]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} must hold only integers, as in 4,0,0/0,4,0/0,2,6"
        ) from None
    return [row for row in rows if row]


def add_code_flags(parser: argparse.ArgumentParser) -> None:
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # A matrix may start with a minus sign.
    add_flag(
        parser,
        "lattice",
        nargs="+",
        default=[None],
        help="rhombic (default), cubic, bcc, hypercubic (4D) or color",
    )
    add_flag(
        parser, "boundary", nargs="+", default=[None], help="open (default, where there is one) or periodic"
    )
    shape = parser.add_mutually_exclusive_group(required=True)
    add_flag(
        shape,
        "size",
        nargs="+",
        type=int,
        default=[None],
        help="the linear size L, up to 64; for the open color code, its distance",
    )
    add_flag(
        shape,
        "periods",
        nargs="+",
        type=_matrix,
        default=[None],
        help="the translations that a cubic or 4D torus identifies, such as 4,0,0/0,4,0/0,2,6",
    )
    formats = ".npz, .npy, .mat, .mtx, .alist, a matrix in brackets, or 0/1 text or CSV"
    add_flag(shape, "hx", nargs="+", metavar="FILE", help=f"the X checks of any CSS code: {formats}")
    add_flag(
        shape, "polynomials", nargs="+", help="two for a bicycle code or three for a tricycle, as 'x^3+y+y^2'"
    )
    add_flag(parser, "hz", nargs="+", metavar="FILE", help="the Z checks, with --hx")
    add_flag(
        parser, "orders", nargs="+", help="those of x, y and z in --polynomials, as 12 6; or as a=12 b=6"
    )


def add_gate_flags(parser: argparse.ArgumentParser) -> None:
    add_flag(
        parser,
        "gate",
        type=str.lower,
        choices=["ccz", "t"],
        help="make and test a magic state, after --rounds of Z checks; --noise is then circuit by default",
    )
    add_flag(
        parser, "rounds_after", type=Rounds.read, help="rounds of all checks after the gate (default: 0)"
    )
    add_flag(
        parser,
        "correction",
        choices=["bp-sweep-correlated", "sweep", "detect"],
        help="the decoder before the gate (default: the first); detect discards on any detection event",
    )


def generate(parser: argparse.ArgumentParser) -> None:
    """Write a Stim circuit for every combination of the given values."""
    add_code_flags(parser)
    add_flag(
        parser,
        "rounds",
        nargs="+",
        type=Rounds.read,
        required=True,
        help="noisy rounds, such as 8 or 2L; 0 is code capacity",
    )
    add_flag(parser, "p", nargs="+", type=float, required=True, help="the strength of the noise")
    add_flag(parser, "q", nargs="+", type=float, default=[None], help="measurement error rate (default: p)")
    add_flag(parser, "noise", nargs="+", default=[None], help=_NOISES)
    add_gate_flags(parser)
    add_flag(parser, "bias", nargs="+", type=float, default=[None], help=_BIAS)
    add_flag(parser, "basis", nargs="+", default=["X"], help="X (default), Z or both")
    add_flag(parser, "detectors", nargs="+", default=[None], help=_DETECTORS)
    add_flag(parser, "idle", nargs="+", type=float, default=[None], help="noise on idle qubits (default: p)")
    add_flag(parser, "erasure", nargs="+", type=float, default=[None], help=_ERASURE)
    add_flag(parser, "schedule", nargs="+", default=[], metavar="FILE", help=_SCHEDULES)
    add_flag(parser, "out_dir", type=pathlib.Path, required=True, help="created if it does not exist")


def schedule(parser: argparse.ArgumentParser) -> None:
    """Search for the order of a CSS code's CNOTs that fails least."""
    add_code_flags(parser)
    add_flag(parser, "noise", default="circuit", help="circuit (default), si1000 or erasure")
    add_flag(parser, "p", type=float, default=0.001, help="the noise to search at (default: 0.001)")
    add_flag(parser, "q", type=float, help="measurement error rate (default: p)")
    add_flag(parser, "idle", type=float, help="noise on idle qubits (default: p)")
    add_flag(parser, "bias", type=float, help="for circuit or erasure noise: 0.5 to inf")
    add_flag(parser, "erasure", type=float, help=_ERASURE)
    add_flag(parser, "start", nargs="+", default=[], metavar="FILE", help="known orders, to improve on")
    add_flag(parser, "max_seconds", type=float, default=300, help=f"for the search{_UNTIMED} (default: 300)")
    add_flag(parser, "seed", type=int, help="for the random choices")
    add_flag(parser, "processes", type=_processes, help="a number, or 'auto' (default) for each usable core")
    add_flag(parser, "quiet", action="store_true", help="show no progress")
    add_flag(parser, "out", metavar="FILE", help="the schedule, even if stopped (default: standard output)")


def distance(parser: argparse.ArgumentParser) -> None:
    """Find a circuit's lightest undetectable logical error."""
    parser.add_argument("files", nargs="+", metavar="FILE", help=".stim files")
    add_flag(parser, "max_seconds", type=float, default=60, help="for each circuit's search (default: 60)")
    add_flag(parser, "seed", type=int, default=0, help="for the random choices (default: 0)")
    add_flag(parser, "json", action="store_true", help="print a JSON object for each file, one on a line")


def inspect(parser: argparse.ArgumentParser) -> None:
    """Say which decoders take a circuit or error model, and what code it holds."""
    parser.add_argument("file", metavar="FILE", help="a .stim or .dem file")
    add_flag(parser, "json", action="store_true", help="print one JSON object")


def predict(parser: argparse.ArgumentParser) -> None:
    """Predict observable flips from a file of detection events."""
    add_flag(parser, "dem", required=True, help="the detector error model")
    add_flag(parser, "in", dest="source", metavar="FILE", help="detection events (default: standard input)")
    add_flag(parser, "in_format", choices=FORMATS, default="01", help="(default: 01)")
    add_flag(
        parser,
        "in_includes_appended_observables",
        action="store_true",
        help="each shot ends with its observables, which are ignored",
    )
    add_flag(parser, "out", metavar="FILE", help="the predictions (default: standard output)")
    add_flag(parser, "out_format", choices=FORMATS, default="01", help="(default: 01)")
    add_flag(
        parser, "stuck_out", metavar="FILE", help="a line for each shot: 1 if its syndrome was not cleared"
    )
    add_flag(
        parser,
        "err_out",
        metavar="FILE",
        help="the errors that explain each shot, as `stim sample_dem` numbers them; for bp-sweep-correlated",
    )
    add_flag(parser, "err_out_format", choices=FORMATS, default="01")
    add_flag(
        parser,
        "decoder",
        default="bp-sweep-correlated",
        help="a name from plain_sinter_decoders() (default: %(default)s)",
    )
    add_flag(parser, "seed", type=int, help="fixes the tie-breaks")


def threshold(parser: argparse.ArgumentParser) -> None:
    """Fit thresholds to sinter's CSV files."""
    parser.add_argument("files", nargs="+", metavar="CSV")
    add_flag(parser, "size_key", default="L", help="the metadata key for the size (default: L)")
    add_flag(parser, "rounds_key", default="r", help="the metadata key for the rounds (default: r)")
    add_flag(parser, "p_key", default="p", help="the metadata key for the noise strength (default: p)")
    add_flag(parser, "ignore_keys", nargs="+", default=[], help="metadata keys that do not separate groups")
    add_flag(parser, "min_size", type=float, default=0, help="leave out smaller sizes")
    add_flag(
        parser, "resamples", type=int, default=400, help="bootstrap samples, across rounds (default: 400)"
    )
    add_flag(parser, "seed", type=int, default=0, help="for the bootstrap (default: 0)")
    add_flag(parser, "values", type=int, help="observables, for rates a round (default: says what it took)")
    add_result_flags(parser)


def search(parser: argparse.ArgumentParser) -> None:
    """Find a threshold, with no range of p given."""
    add_flag(parser, "lattice", help="rhombic (default), cubic, bcc, hypercubic (4D) or color")
    add_flag(parser, "boundary", help="open (default, where there is one) or periodic")
    add_flag(parser, "size", nargs="+", type=int, required=True, help="three or more linear sizes")
    add_flag(parser, "rounds", type=Rounds.read, required=True, help="noisy rounds, such as 8, L or 2L")
    add_flag(parser, "noise", help=_NOISES)
    add_gate_flags(parser)
    add_flag(parser, "basis", default="X", help="X (default), Z or both")
    add_flag(parser, "bias", type=float, help=_BIAS)
    add_flag(parser, "detectors", help=_DETECTORS)
    add_flag(parser, "erasure", type=float, help=_ERASURE)
    add_flag(parser, "schedule", choices=["colouring"], help="in place of the default order of the CNOTs")
    add_flag(
        parser, "q_over_p", type=float, default=1, help="measurement errors, as a multiple of p (default: 1)"
    )
    add_flag(
        parser, "decoders", nargs="+", required=True, help="names from this package, from sinter, or custom"
    )
    add_flag(
        parser,
        "precision",
        type=float,
        default=0.01,
        help="half the interval over the threshold (default: 0.01)",
    )
    add_flag(parser, "max_seconds", type=float, help=f"a budget for each decoder{_UNTIMED}")
    add_flag(parser, "max_shots", type=int, help="a budget for each decoder, counting the resume file")
    add_flag(parser, "save_resume_filepath", metavar="CSV", help="counted, then appended to")
    add_worker_flags(parser)
    add_result_flags(parser)


def collect(parser: argparse.ArgumentParser) -> None:
    """Like `sinter collect`, on a Dask cluster if a scheduler is named."""
    add_flag(parser, "scheduler", metavar="ADDRESS", help="such as tcp://HOST:8786 (default: this machine)")
    for name, options in SINTER_FLAGS.items():
        add_flag(parser, name, **options)


def estimate(parser: argparse.ArgumentParser) -> None:
    """Estimate failure rates that are too low to sample."""
    add_flag(parser, "circuits", nargs="+", required=True, help="circuit files")
    add_flag(
        parser,
        "decoders",
        nargs="+",
        default=["bp-sweep-correlated"],
        help="names from this package (default: bp-sweep-correlated), from sinter, or custom",
    )
    add_flag(parser, "metadata_func", help="an expression in path and circuit; 'auto' reads the file's name")
    add_flag(
        parser,
        "max_seconds",
        type=float,
        default=600,
        help=f"for each circuit and decoder{_UNTIMED} (default: 600)",
    )
    add_flag(
        parser, "precision", type=float, default=0.1, help="half the interval over the rate (default: 0.1)"
    )
    add_flag(parser, "save_resume_filepath", metavar="JSONL", help="counted, then appended to; not a CSV")
    add_worker_flags(parser)
    add_flag(parser, "json", action="store_true", help="print a list with an object for each estimate")
    add_flag(parser, "out", metavar="FILE", help="draw the rates against p: .png, .pdf or .svg")
    add_flag(parser, "stats", nargs="+", default=[], metavar="CSV", help="sinter's counts, to draw as well")
    add_flag(parser, "p_key", default="p", help="the metadata key for the noise strength (default: p)")


def postselect(parser: argparse.ArgumentParser) -> None:
    """Show how errors fall as doubtful shots are discarded."""
    parser.add_argument("files", nargs="+", metavar="CSV", help="with the custom counts C<dB> and E<dB>")
    add_flag(parser, "json", action="store_true", help="print a list with every cut of each task")
    add_flag(
        parser, "out", metavar="FILE", help="draw errors against the share discarded: .png, .pdf or .svg"
    )


def show(parser: argparse.ArgumentParser) -> None:
    """Draw a lattice with an error and its syndrome, or animate the sweep that removes it."""
    add_flag(parser, "lattice", default="rhombic", help="rhombic (default), cubic or bcc")
    add_flag(parser, "boundary", help="open (default, where there is one) or periodic")
    add_flag(parser, "size", type=int, default=6, help="the linear size L, up to 16 (default: 6)")
    add_flag(parser, "p", type=float, help="flip faces at this rate (default: one patch in the middle)")
    add_flag(
        parser,
        "direction",
        nargs=3,
        type=int,
        metavar=("X", "Y", "Z"),
        help="keep to one direction, such as 1 -1 1 (default: the decoder's schedule)",
    )
    add_flag(parser, "seed", type=int, default=0, help="for the error and the tie-breaks (default: 0)")
    add_flag(
        parser, "panels", type=int, default=1, help="stages of the sweep in a still picture (default: 1)"
    )
    add_flag(
        parser, "out", required=True, metavar="FILE", help=".png, .pdf or .svg; or .gif for the animation"
    )


# The docstring of each is its summary in the help. The module of the same name has its `run`.
SUBCOMMANDS = (
    generate,
    schedule,
    distance,
    inspect,
    predict,
    threshold,
    search,
    collect,
    estimate,
    postselect,
    show,
)
