"""The overview's forest plot of all claims about people.

It imports matplotlib only if it must draw, so that an unchanged plot costs the report nothing.
"""

import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hrvrepro.files import replacing, write_text
from hrvrepro_runner.report.sentences import value_text
from hrvrepro_runner.storage import digest_of, file_digest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]
_GREY = "#56616B"
_LOOKS = {"holds": ("#0072B2", "o"), "depends on reading": ("#A86A00", "D"), "fails": ("#C24A00", "X")}
_SHOWN = ("claim", "conclusion", "supporting", "readings", "margin", "direction", "effects", "sham")
# Inches. A fixed layout spares a second pass over all the text.
_WIDTH, _LEFT, _PLOT, _LINE, _TOP, _BOTTOM = 10.0, 4.5, 3.2, 0.2, 0.3, 0.8


def _effect(axes: Any, y: float, found: Row, colour: str, marker: str) -> None:
    sign = 1 if found["direction"] == "up" else -1
    for row in (row for row in found["effects"] if row["effect"] is not None and row["role"] != "sham"):
        ends = [row["effect_low"], row["effect_high"]]
        if found["margin"] is not None:
            if row["role"] == "pooled":
                ours, low, high, margin = map(value_text, [row["effect"], *ends, found["margin"]])
                text = f"own scale: {ours} ({low} to {high}), margin {margin}"
                box = {"facecolor": "white", "linewidth": 0, "pad": 1}
                axes.text(0, y, text, ha="center", va="center", color=_GREY, fontsize=7.5, bbox=box)
        elif row["role"] == "cohort":
            axes.plot(sign * row["effect"], y, "|", color=_GREY, markersize=7, markeredgewidth=0.8)
        else:
            axes.plot(
                [sign * end for end in ends if end is not None], [y] * (2 - ends.count(None)), color=colour
            )
            axes.plot(sign * row["effect"], y, marker, color=colour, markersize=5.5, zorder=3)


def _draw(groups: list[tuple[str, list[Row]]], notes: list[str]) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure()
    axes, y = figure.add_axes((0, 0, 1, 1)), 0.0

    def text(inches: float, y: float, words: str, **look: Any) -> None:
        place = axes.get_yaxis_transform()
        axes.text((inches - _LEFT) / _PLOT, y, words, transform=place, va="center", size=8.5, **look)

    for heading, claims in groups:
        text(0.05, y, textwrap.shorten(heading, 60, placeholder="…"), weight="bold")
        y += 1
        for found in claims:
            lines = textwrap.wrap(found["claim"], 68, max_lines=2, placeholder="…")
            middle, y = y + 0.35 * (len(lines) - 1), y + 0.3 + 0.7 * len(lines)
            colour, marker = _LOOKS.get(found["conclusion"], (_GREY, "s"))
            text(0.2, middle, "\n".join(lines))
            _effect(axes, middle, found, colour, marker)
            text(
                _LEFT + _PLOT + 0.1,
                middle,
                found["conclusion"] + (" *" if found["sham"] else ""),
                color=colour,
            )
            text(_WIDTH - 0.05, middle, f"{found['supporting']} of {found['readings']}", ha="right")
        y += 0.2
    text(_LEFT + _PLOT + 0.1, -1.1, "Conclusion", weight="bold")
    text(_WIDTH - 0.05, -0.8, "Readings\nin support", weight="bold", ha="right")
    text(_LEFT + _PLOT / 2 - 0.08, -1.1, "← against the paper", ha="right", color=_GREY)
    text(_LEFT + _PLOT / 2 + 0.08, -1.1, "as the paper says →", color=_GREY)
    axes.axvspan(0, 1.03, color="#E9F2F8", linewidth=0, zorder=0)
    axes.axvline(0, color=_GREY, linewidth=0.8, zorder=1)
    axes.set(xlim=(-1.03, 1.03), ylim=(y - 0.4, -0.5), yticks=[], xticks=[-1, -0.5, 0, 0.5, 1])
    axes.set_xlabel("Effect in the paper's direction (rank-biserial r or Spearman's rho)", size=8.5)
    axes.tick_params(labelsize=8.5)
    axes.spines[["top", "left", "right"]].set_visible(False)
    footer = [line for note in notes for line in textwrap.wrap(note, 165)]
    bottom = _BOTTOM + 0.14 * (len(footer) - 1)
    height = _TOP + y * _LINE + bottom
    figure.text(0.005, 0.06 / height, "\n".join(footer), size=8, color=_GREY, va="bottom")
    figure.set_size_inches(_WIDTH, height)
    axes.set_position((_LEFT / _WIDTH, bottom / height, _PLOT / _WIDTH, y * _LINE / height))
    return figure


def _save(groups: list[tuple[str, list[Row]]], notes: list[str], files: list[Path]) -> None:
    import matplotlib as mpl

    # Users' claims may hold a `$`, or a script that no installed font has.
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update({"text.parse_math": False, "pdf.fonttype": 42})
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = _draw(groups, notes)
        for file in files:
            with replacing(file) as scratch:
                undated = {"CreationDate": None} if file.suffix == ".pdf" else None
                figure.savefig(scratch, dpi=150, metadata=undated)


def save_overview(studies: list[Row], folder: Path) -> list[Path]:
    """Write overview.png and .pdf, unless they already show these results. Returns those that exist."""
    groups, files = [], [folder / "overview.png", folder / "overview.pdf"]
    for study in studies:
        if own := [{key: found[key] for key in _SHOWN} for found in study["conclusions"] if found["effects"]]:
            heading = study["published"]["paper"]["short"]
            groups.append((f"{heading}, from an earlier run" if study["kept"] else heading, own))
    if not groups:
        for file in files:
            file.unlink(missing_ok=True)
        return []
    notes = ["A mark pools all cohorts at the default reading, with its 95% interval. A tick is one cohort."]
    if any(found["sham"] for _, own in groups for found in own):
        notes[0] += " * A sham with no stress supports the claim."
    if any(study["simulated"] for study in studies):
        notes.append("Simulated data, which say nothing about people.")
    notes += dict.fromkeys(
        sentence for study in studies if study["conclusions"] for sentence in study["missing"]
    )

    def state() -> str:
        return digest_of([groups, notes, [file_digest(f) for f in (Path(__file__), *files) if f.is_file()]])

    stamp = folder / ".made" / "overview"
    if not stamp.is_file() or stamp.read_bytes() != state().encode():
        _save(groups, notes, files)
        write_text(stamp, state())
    return files
