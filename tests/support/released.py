"""What the last release promises to programs, as data. `tests/stored/promises.json` is this, from it.

Only what its manual and its help show is promised. At each release, write that file again with

    python tests/support/released.py > tests/stored/promises.json
"""

import contextlib
import gzip
import hashlib
import inspect
import io
import itertools
import json
import pathlib
import re
import tempfile

import numpy as np
import sinter
import stim

import sweep_sinter
from sweep_sinter._circuits.orders import default_schedule
from sweep_sinter._cli.flags import SUBCOMMANDS
from sweep_sinter._cli.main import main
from sweep_sinter._sinter.internals import fill_in_task
from sweep_sinter._sinter.registry import named_decoders

LATTICES = [
    *itertools.product(["cubic", "rhombic"], ["open", "periodic"]),
    ("bcc", None),
    ("hypercubic", None),
]
STORED = pathlib.Path(__file__).parents[1] / "stored"
MODELS = STORED / "x86_models"
HAMMING = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
NOT_BUILT_BY_USERS = "BpSweepCorrelatedStream", "RateEstimate", "SweepStream", "ThresholdFit"


def digest(data):
    return hashlib.sha256(data).hexdigest()[:12]


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([str(word) for word in words])
    return out.getvalue()


def returned_objects():
    """One of each kind that functions return, and whose class has no public name."""
    code = sweep_sinter.css_code(HAMMING, HAMMING)
    circuit = sweep_sinter.memory_circuit(lattice="cubic", size=3, rounds=1, p=0.01)
    found = {
        "css_code()": code,
        "find_schedule()": default_schedule(code),
        "circuit_distance()": sweep_sinter.circuit_distance(circuit, 1e-9),
    }
    for name in "SweepDecoder", "BpSweepDecoder", "BpSweepCorrelatedDecoder":
        decoder = getattr(sweep_sinter, name)()
        found[f"compiled {name}"] = decoder.compile_decoder_for_dem(dem=circuit.detector_error_model())
    return found


def arguments(label, function):
    """An argument that may be given by position has that position too."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, parameter in enumerate(parameters):
        yield f"{label}({parameter.name})"
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"{label}({position}: {parameter.name})"


def names():
    """Every public name, attribute, argument, decoder name and flag."""
    found = set(sweep_sinter.sinter_decoders())
    items = {name: getattr(sweep_sinter, name) for name in sweep_sinter.__all__}
    for name, item in items.items():
        found.add(name)
        if name not in NOT_BUILT_BY_USERS:
            found.update(arguments(name, item))
    owners = {name: item for name, item in items.items() if inspect.isclass(item)} | returned_objects()
    for name, owner in owners.items():
        for key in {*dir(owner), *getattr(owner, "__dataclass_fields__", [])}:
            if not key.startswith("_"):
                found.add(f"{name}.{key}")
                if inspect.isroutine(member := getattr(owner, key, None)):
                    found.update(arguments(f"{name}.{key}", member))
    for command in (add_flags.__name__ for add_flags in SUBCOMMANDS):
        found |= {f"{command} {flag}" for flag in re.findall(r"\n  (--\w+)", printed(command, "--help"))}
    return found


def manual(pattern="*"):
    pages = (STORED.parents[1] / "docs").glob(f"{pattern}.md")
    return "".join(page.read_text() for page in pages if page.stem != "architecture")


def shown_names():
    """The help shows every argument and flag. An attribute counts if the reference pages name it."""
    listed = set(re.findall(r"[`.](\w+)[`(]", manual("api") + manual("rare-failures")))
    return sorted(name for name in names() if set(re.findall(r"\.(\w+)", name)) <= listed)


def shown_json_keys():
    """Those whose parts all stand as code in the manual."""
    listed = set(re.findall(r"`(\w+)`", manual()))
    return sorted(key for key in json_keys() if set(key.split()[1].split(".")) <= listed)


def toric_circuits():
    found = {}
    noises = "phase_flip", "correlated", "depolarizing", "circuit"
    for (lattice, boundary), noise, basis in itertools.product(LATTICES, noises, ["X", "Z", "both"]):
        if noise != "circuit" or boundary:
            settings = {"lattice": lattice, "boundary": boundary, "noise": noise, "basis": basis}
            circuit = sweep_sinter.memory_circuit(
                **settings, size=4 if boundary else 3, rounds=2, p=0.01, q=0.02, detectors="basis"
            )
            found[f"{lattice} {boundary} {noise} {basis}"] = digest(str(circuit).encode())
    return found


def corrections():
    """With a seed, on events that do not come from Stim, whose samples differ between processors."""
    found = {}
    for (lattice, boundary), kind in itertools.product(LATTICES[:4], ["SweepDecoder", "BpSweepDecoder"]):
        circuit = sweep_sinter.memory_circuit(
            lattice=lattice, boundary=boundary, size=4, rounds=9, p=0.004, noise="circuit", detectors="basis"
        )
        noise = (
            np.random.PCG64(0).random_raw(100 * circuit.num_detectors).reshape(100, -1) % np.uint64(25) == 0
        )
        decoder = getattr(sweep_sinter, kind)(seed=1).compile_decoder_for_dem(
            dem=circuit.detector_error_model()
        )
        flips = decoder.predict_corrections(
            bit_packed_detection_event_data=np.packbits(noise, axis=1, bitorder="little")
        )
        found[f"{lattice} {boundary} {kind}"] = digest(flips.tobytes())
    return found


def keys(value):
    """Those of a JSON value, at any depth."""
    if isinstance(value, dict):
        return {key + rest for key, inner in value.items() for rest in ["", *(f".{k}" for k in keys(inner))]}
    return set().union(*map(keys, value)) if isinstance(value, list) else set()


def json_keys():
    """Those that the commands print for the stored files."""
    folder = STORED / "v1"
    found = set()
    for command, path in [
        ("threshold", folder / "stats.csv"),
        ("postselect", folder / "confidence.csv"),
        *(("inspect", p) for p in folder.glob("*.stim")),
        ("inspect", folder / "unrecognised.dem"),
    ]:
        found |= {f"{command} {key}" for key in keys(json.loads(printed(command, path, "--json")))}
    with tempfile.TemporaryDirectory() as scratch:
        estimate, _ = resumed_estimate(STORED / "estimates_v1", pathlib.Path(scratch))
    found |= {f"estimate {key}" for key in keys(estimate)}
    return {
        key for key in found if not re.search(r"(refused|metadata|observables)\.", key)
    }  # Those are data.


def local_id(stored_id, circuit_path, decoder):
    """The strong id that a stored task has on this platform, once the stored one is shown to be that task's.

    An id hashes the model's text, whose last digits follow the platform's `long double`. So the texts of x86
    Linux, where the files were written, are stored too.
    """
    metadata = sinter.comma_separated_key_values(str(circuit_path))
    task = sinter.Task(circuit=stim.Circuit.from_file(circuit_path), decoder=decoder, json_metadata=metadata)
    task = fill_in_task(task)
    text = gzip.decompress((MODELS / f"{stored_id[:12]}.dem.gz").read_bytes()).decode()
    assert task.detector_error_model.approx_equals(stim.DetectorErrorModel(text), atol=1e-12)
    value = {**task.strong_id_value(), "decoder_error_model": text}
    assert hashlib.sha256(json.dumps(value).encode()).hexdigest() == stored_id
    return task.strong_id()


def copy_with_id(path, folder, stored_id, new_id):
    (folder / path.name).write_text(path.read_text().replace(stored_id, new_id))
    return folder / path.name


def resumed_estimate(folder, scratch):
    """What `estimate --json` prints, given the arguments that wrote the stored file, and a copy of it.

    Also returns the estimate that is stored.
    """
    flags = "--decoders pymatching --metadata_func auto --precision 0.5 --processes 1 --quiet --json".split()
    path, circuit = folder / "rates_6554892.jsonl", folder / "d=7,p=0.001.stim"
    stored = json.loads(path.read_text().splitlines()[-1])
    own_id = local_id(stored["strong_id"], circuit, stored["decoder"])
    copy = copy_with_id(path, scratch, stored["strong_id"], own_id)
    (found,) = json.loads(printed("estimate", "--circuits", circuit, *flags, "--save_resume_filepath", copy))
    return found, {**stored, "strong_id": own_id}


def other_circuits():
    found = {}
    steane = {"code": sweep_sinter.css_code(HAMMING, HAMMING), "noise": "circuit", "schedule": "colouring"}
    for name, settings in {
        "twisted 4D": {
            "periods": [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1], [0, 0, 0, 3]],
            "noise": "circuit",
        },
        "twisted 3D": {"periods": [[3, 0, 0], [0, 4, 0], [0, 1, 3]], "basis": "Z"},
        "biased": {"size": 3, "noise": "depolarizing", "bias": 10, "basis": "both"},
        "all detectors": {"size": 3, "noise": "depolarizing", "detectors": "all"},
        "color circuit": {"lattice": "color", "size": 3, "noise": "circuit", "schedule": "colouring"},
        "bcc circuit": {"lattice": "bcc", "size": 3, "noise": "circuit", "schedule": "colouring"},
        "matrices": steane,
        "matrices, no idling": {**steane, "idle": 0, "detectors": "all", "basis": "Z"},
        "matrices, scheduled": {**steane, "schedule": STORED / "schedule_v1" / "steane.schedule"},
    }.items():
        circuit = sweep_sinter.memory_circuit(rounds=2, p=0.01, **{"detectors": "basis", **settings})
        found[name] = digest(str(circuit).encode())
    checks = sweep_sinter.circuit_from_checks(HAMMING, [[1] * 7], rounds=2, p=0.01)
    return found | {"one kind of check": digest(str(checks).encode())}


def colour_circuits():
    found = {}
    for (boundary, size), noise, basis in itertools.product(
        [("open", 5), ("periodic", 4)], ["phase_flip", "depolarizing"], ["X", "Z", "both"]
    ):
        circuit = sweep_sinter.memory_circuit(
            lattice="color",
            boundary=boundary,
            size=size,
            rounds=2,
            p=0.01,
            q=0.02,
            noise=noise,
            basis=basis,
            detectors="basis",
        )
        found[f"color {boundary} {noise} {basis}"] = digest(str(circuit).encode())
    return found


def circuits():
    return toric_circuits() | colour_circuits() | other_circuits()


def drawn_events(dem, shots):
    """Bit-packed, from errors that numpy draws. Matching needs a syndrome that some errors explain."""
    events, bits = np.zeros((shots, dem.num_detectors), bool), np.random.PCG64(0)
    for error in (line for line in dem.flattened() if line.type == "error"):
        detectors = [target.val for target in error.targets_copy() if target.is_relative_detector_id()]
        events[:, detectors] ^= (bits.random_raw(shots) / 2**64 < error.args_copy()[0])[:, None]
    return np.packbits(events, axis=1, bitorder="little")


def predictions():
    """With a seed, and with noise so high that the predictions depend on every choice of the decoder."""
    found = {}
    for lattice, boundary, basis, p, decoders in (
        ("cubic", "periodic", "X", 0.07, "sweep-greedy sweep-x2 sweep-match match-repair"),
        ("rhombic", "open", "X", 0.05, "sweep-greedy sweep-x2 sweep-match match-repair"),
        ("color", "periodic", "X", 0.1, "sweep-greedy sweep-x2 sweep-match match-repair"),
        ("cubic", "open", "both", 0.04, "sweep-match"),
    ):
        dem = sweep_sinter.memory_circuit(
            lattice=lattice, boundary=boundary, size=4, rounds=3, p=p, basis=basis
        ).detector_error_model()
        events = drawn_events(dem, 100)
        for name in decoders.split():
            decoder = named_decoders(seed=1)[name].compile_decoder_for_dem(dem=dem)
            flips = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
            found[f"{lattice} {boundary} {basis} {name}"] = digest(flips.tobytes())
    return found


if __name__ == "__main__":
    promises = {"names": shown_names(), "json_keys": shown_json_keys(), "circuits": circuits()}
    print(json.dumps(promises | {"corrections": corrections(), "predictions": predictions()}, indent=1))
