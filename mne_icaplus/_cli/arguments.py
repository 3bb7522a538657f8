"""The command line. It imports nothing heavy, so that ``--help`` is instant."""

import argparse
from pathlib import Path
from typing import Any

from .. import __version__


def _count_or_share(text: str) -> float:
    return int(text) if text.isdecimal() else float(text)


_count_or_share.__name__ = "number"  # argparse puts this in its error.


def _add_clean(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="anything that mne.io.read_raw reads")
    add("--out", required=True, metavar="DIR", help="the folder for the results")
    add(
        "--eog",
        action="append",
        metavar="NAME",
        help="a channel that sees the eyes, such as Fp1; repeat it for more "
        "(default: the EOG channels)",
    )
    add("--ecg", metavar="NAME", help="the heart channel (default: ECG, or the MEG)")
    add("--montage", help="one of MNE's montages, or a file of positions")
    add(
        "--method",
        choices=("picard", "fastica", "infomax"),
        default="picard",
        help="the solver (default: %(default)s)",
    )
    add(
        "--n-components",
        type=_count_or_share,
        metavar="N",
        help="a number, or a share of the variance (default: all)",
    )
    add("--decim", type=int, metavar="N", help="fit one sample in N")
    add("--seed", type=int, default=0, help="of every fit (default: %(default)s)")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--jobs", type=int, default=1, metavar="N", help="work on N files at once")
    where("--scheduler", metavar="ADDRESS", help="use this Dask cluster's workers")


def _add_sleep(parser: argparse.ArgumentParser) -> None:
    def add(flag: str, help: str, **options: Any) -> None:
        default = " (default: %(default)s)" if "default" in options else ""
        parser.add_argument(flag, help=help + default, **options)

    add("file", "anything that mne.io.read_raw reads", metavar="FILE")
    add(
        "--hypnogram",
        "EDF+, XML or text; without it, all windows are scored together",
        type=lambda text: str(Path(text).absolute()),
        metavar="FILE",
        dest="hypno",
    )
    add("--out", "the folder for the results", required=True, metavar="DIR")
    add("--picks", "the channels (default: the EEG)", nargs="+", metavar="NAME")
    add(
        "--include",
        "the stages to score",
        nargs="+",
        default=["N1", "N2", "N3", "REM"],
        metavar="STAGE",
    )
    add("--method", "what to compare", choices=("covar", "std"), default="covar")
    add("--window", "a window's length", type=float, default=5.0, metavar="SECONDS")
    add("--threshold", "the z-score to flag", type=float, default=3.0, metavar="Z")
    add(
        "--n-chan-reject",
        "for std, the channels that must exceed it",
        type=int,
        default=1,
        metavar="N",
    )
    add("--robust", "use medians, for nights with many artifacts", action="store_true")
    add(
        "--epoch-length",
        "of a stage in a plain list",
        type=float,
        default=30.0,
        metavar="SECONDS",
    )
    add(
        "--coding",
        "what integers mean: REM is 4 (yasa) or 5 (rk)",
        choices=("yasa", "rk"),
    )


def make_parser() -> argparse.ArgumentParser:
    """Return the parser of all commands."""
    parser = argparse.ArgumentParser(
        "mne-icaplus", description="Fast ICA and artifact detection for MNE-Python."
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {__version__}"
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def add(name: str, text: str) -> argparse.ArgumentParser:
        description = text[0].upper() + text[1:] + "."
        return commands.add_parser(name, help=text, description=description)

    script = add("run", "run an MNE script with our ICA, corrmap and CSP")
    script.add_argument(
        "script", metavar="SCRIPT", help="a Python file, or an installed command"
    )
    script.add_argument("-m", action="store_true", help="SCRIPT is a module's name")
    script.add_argument("args", nargs=argparse.REMAINDER, help="its own arguments")
    _add_clean(add("clean", "remove eye, heart and muscle components from recordings"))
    _add_sleep(add("sleep", "find the artifacts in a night, stage by stage"))
    add("info", "print versions, CPU, threads, BLAS and kernel cache for a bug report")
    return parser
