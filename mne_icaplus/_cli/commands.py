"""What each command does, and its exit status."""

import signal
import sys
from pathlib import Path
from typing import Any

from . import script
from .arguments import make_parser

_FAILED, _WRONG_USE, _SIGNALLED = 1, 2, 128


def _run_program(words: list[str]) -> Any:
    try:
        if words[0] == "-m":
            return script.run_module(words[1], words[2:])
        return script.run_program(words[0], words[1:])
    except FileNotFoundError as error:
        print(f"mne-icaplus: {error}", file=sys.stderr)
        return _WRONG_USE


def _announce(row: dict[str, Any]) -> None:
    from tqdm import tqdm  # Writes round a progress bar.

    if row["status"] == "failed":
        tqdm.write(f"{row['input']}: failed: {row['error']}", sys.stderr)
        return
    if "removed" in row:
        result = f"removed {len(row['removed'])} of {row['components']} components"
    else:
        result = f"flagged {row['flagged']} of {row['scored']} scored windows"
    notes = [f"not checked, {reason}" for reason in row.get("not_checked", ())]
    notes += [f"warning: {text}" for text in row["warnings"]]
    if row["status"] == "skipped":
        result, notes = "skipped, as it is finished with these settings", []
    tqdm.write("\n  ".join([f"{row['name']}: {result}", *notes]))


def _run_task(command: str, options: dict[str, Any]) -> int:
    from .._batch.cleaning import Cleaning
    from .._batch.night import Night
    from .._batch.run import run

    out = options.pop("out")
    task: Cleaning | Night
    if command == "clean":
        files, workers = (
            options.pop("files"),
            (options.pop("jobs"), options.pop("scheduler")),
        )
        task = Cleaning.of(**options)
    else:
        files, workers = options.pop("file"), (1, None)
        task = Night(**options)
    rows = run(task, files, out, *workers, _announce)
    print(f"The summary is {Path(out, task.summary)}")
    return _FAILED if any(row["status"] == "failed" for row in rows) else 0


def main() -> int:
    """Run the command on the command line."""
    words = sys.argv[1:]
    # argparse would take a "--" out of the script's arguments.
    named = words[2:3] if words[1:2] == ["-m"] else words[1:2]
    if words[:1] == ["run"] and named and not named[0].startswith("-"):
        return _run_program(words[1:])
    options = vars(make_parser().parse_args(words))
    command = options.pop("command")
    if command == "run":
        return _run_program(
            ["-m"] * options["m"] + [options["script"], *options["args"]]
        )
    if command == "info":
        from .info import describe_system

        print(describe_system())
        return 0
    # A batch system stops a job this way; leaving by an exception removes the drafts.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(_SIGNALLED + number))
    try:
        return _run_task(command, options)
    except KeyboardInterrupt:
        print("Stopped. The same command goes on from here.", file=sys.stderr)
        return _SIGNALLED + signal.SIGINT
    except (ImportError, OSError, ValueError) as error:
        print(f"mne-icaplus: {' '.join(str(error).split())}", file=sys.stderr)
        return _WRONG_USE
