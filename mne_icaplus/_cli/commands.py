"""What each command does, and its exit status."""

import runpy
import signal
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..registry import register
from .arguments import make_parser

_FAILED, _WRONG_USE, _SIGNALLED = 1, 2, 128


def _run_script(script: str, arguments: Sequence[str]) -> int:
    if not Path(script).exists():
        print(f"mne-icaplus: there is no script {script}", file=sys.stderr)
        return _WRONG_USE
    register()
    sys.argv = [script, *arguments]
    sys.path[0] = str(Path(script).resolve().parent)
    try:
        runpy.run_path(script, run_name="__main__")
    except Exception as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_code.co_filename != script:
            frames = frames.tb_next  # As Python would show it, without our frames.
        traceback.print_exception(type(error), error, frames)
        return _FAILED
    return 0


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
    if len(words) > 1 and words[0] == "run" and not words[1].startswith("-"):
        return _run_script(words[1], words[2:])
    options = vars(make_parser().parse_args(words))
    command = options.pop("command")
    if command == "run":
        return _run_script(options["script"], options["args"])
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
