"""The README agrees with the reference results, and the manual's links lead somewhere."""

import re
from pathlib import Path

import pandas as pd
import pytest

from hrvrepro.pipeline.verify import reference_folder
from hrvrepro.studies.papers import papers

ROOT = Path(__file__).parents[1]


def test_the_scoreboard_counts_the_reference_verdicts():
    claims = pd.read_csv(reference_folder() / "claims.csv")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    for title, own in claims.groupby(
        claims.study.map(lambda study: papers()[study].published["paper"]["title"])
    ):
        count = own.verdict.tolist().count
        totals = {word: count(word) + count(f"not {word}") for word in ("reproduced", "replicated")}
        cells = [f"{count(word)} of {total}" if total else "–" for word, total in totals.items()]
        assert f"*{title}* | {' | '.join(cells)} | {count('untestable')} |" in readme


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
