"""How a job speaks to the user. `hrvrepro run` shows the lines that carry these marks, and logs the rest."""

import re

PROGRESS_MARK = "hrvrepro: progress: "
ERROR_MARK = "hrvrepro: error: "


def say(line: str) -> None:
    # One write, so that the lines of several threads stay whole.
    print(f"{PROGRESS_MARK}      {line}\n", end="", flush=True)


def first_error(text: str) -> str:
    """An error's further lines are indented by two spaces.

    >>> first_error("noise\\nhrvrepro: error: fix this:\\n  and this\\nnoise")
    'fix this:\\n  and this'
    """
    match = re.search(rf"{ERROR_MARK}(.*(?:\n  \S.*)*)", text)
    return match[1] if match else ""
