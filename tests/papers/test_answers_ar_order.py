"""Every column of Kim et al. (2001), from the paper's equations and Burg's lattice in longhand."""

from itertools import combinations

import longhand
import numpy as np
import pandas as pd
import pytest
from longhand import area, assert_rows
from notebook_cells import (
    assert_metrics,
    assert_paired,
    longest_part,
    median_metrics,
    pairs_as_inputs,
    people,
    refusal,
    run_cells,
)
from scipy import signal

RULES, VALUES = ("aic", "fixed", "proposed"), ("order", "lf_pct", "hf_pct", "hf_lf")
DEFAULTS = {
    "length_s": 120,
    "lengths_s": [60, 120, 180],
    "prefilter": "once",
    "cutoff_hz": 0.5,
    "lowest_hz": 0.015,
    "highest_aic_order": 45,
    "peak_prominence": 0.1,
    "close_peaks_hz": 0.03,
}
CHANGES = {
    "default": {},
    "both ways": {"prefilter": "zero_phase", "cutoff_hz": 0.42, "length_s": 90, "lengths_s": [100, 70]},
    "no filter": {"prefilter": "none", "lowest_hz": 0.025, "peak_prominence": 0.02, "close_peaks_hz": 0.012},
    "low AIC": {"highest_aic_order": 5},
}
SERIES = 4
# The spectra are summed on different grids.
REL = 2e-3


def run(**changes):
    return run_cells(
        "ar_order", pairs_as_inputs(people()), peak_series=SERIES, known_spectra=SERIES, **changes
    )


def simulated(study, number, length_s, apart_hz=0):
    """The notebook's own simulated series, with its true peaks and its true LF and HF."""
    rr, true_hz, phase = study.notebook.known_series(2001, number, length_s, apart_hz)
    return rr, true_hz, {"lf": phase.lf_ms2, "hf": phase.hf_ms2}


@pytest.fixture(scope="module", params=CHANGES)
def case(request):
    """The notebook's run, the settings that it should have used, and the subjects' rows in longhand."""
    settings = DEFAULTS | CHANGES[request.param]
    rows = [subject_row(*key, rest, settings) for key, (rest, _) in people().items()]
    return run(**CHANGES[request.param]), settings, pd.DataFrame(rows)


def start_of(rr, length_s):
    return longhand.within(rr, 0, longhand.first_beat_s(rr) + length_s)


def fitted(rr, length_s, settings):
    """By rule: the order and its spectrum."""
    rr = start_of(rr, length_s)
    x, dt_s = longhand.kim_series(rr, settings["prefilter"], settings["cutoff_hz"])
    orders = longhand.kim_orders(x, dt_s, len(rr), settings["highest_aic_order"], settings["lowest_hz"])
    return {rule: (p, longhand.burg(x, 1 / dt_s, p)) for rule, p in orders.items()}


def moved_pct(spectra, lowest_hz):
    """The share of power that two spectra do not have in common, in 77 bins, averaged over the pairs."""
    fine_hz = np.linspace(lowest_hz, 0.4, 2 * 77 * 100 + 1)[1::2]
    binned = [np.interp(fine_hz, *spectrum).reshape(77, 100).sum(axis=1) for spectrum in spectra]
    shares = [powers / powers.sum() for powers in binned]
    return np.mean([100 * (1 - np.minimum(a, b).sum()) for a, b in combinations(shares, 2)])


def subject_row(dataset, subject, rest, settings):
    rest, lowest_hz = longest_part(subject, rest), settings["lowest_hz"]
    used = start_of(rest, settings["length_s"])
    row = {"dataset": dataset, "subject": subject, "flagged": False}
    row |= {"length_s": longhand.length_s(used), "n": len(used), "dt_s": used.rr_ms.mean() / 1000}
    has_all = longhand.length_s(rest) > max(settings["lengths_s"])
    by_length = [fitted(rest, length_s, settings) for length_s in settings["lengths_s"] if has_all]
    for rule, (order, spectrum) in fitted(rest, settings["length_s"], settings).items():
        lf, hf, total = (area(*spectrum, *edges) for edges in ((0.04, 0.15), (0.15, 0.4), (lowest_hz, 0.4)))
        values = order, 100 * lf / total, 100 * hf / total, hf / lf
        row |= {f"{rule}_{name}": value for name, value in zip(VALUES, values, strict=True)}
        spectra = [fits[rule][1] for fits in by_length]
        row[f"{rule}_change_pct"] = moved_pct(spectra, lowest_hz) if has_all else np.nan
    return row


def test_each_subjects_orders_and_powers(case):
    study, settings, expected = case
    table = study.tables["subjects"]
    changes = [f"{rule}_change_pct" for rule in RULES]
    assert_rows(table, expected.drop(columns=changes), REL)
    assert_rows(table, expected[changes], 3 * REL)
    too_slow = (expected.dt_s >= 0.5 / settings["cutoff_hz"]) & (settings["prefilter"] != "none")
    assert table.note.str.contains("filter skipped").tolist() == too_slow.tolist()


@pytest.mark.parametrize(("name", "rival", "first_row"), [("table1", "aic", 22), ("table2", "fixed", 34)])
def test_tables_1_and_2_have_the_printed_subjects_and_then_ours(case, name, rival, first_row):
    study, _, expected = case
    columns = [f"{rule}_{value}" for rule in (rival, "proposed") for value in VALUES]
    table = study.tables[name]
    assert_rows(table[10:], expected[["dataset", "subject", *columns]], REL)
    assert table.subject[:10].tolist() == [str(number) for number in range(1, 11)]
    assert table[columns][:10].to_numpy().tolist() == [
        theirs + proposed
        for theirs, proposed in zip(*map(study.published["subjects"].get, (rival, "proposed")), strict=True)
    ]
    assert table[f"{rival}_order"][0] == first_row


def test_the_summary_has_medians(case):
    study, _, expected = case
    table = study.tables["summary"]
    rows = [
        {"dataset": dataset, "rule": rule, "subjects": len(subjects)}
        | {name: subjects[f"{rule}_{name}"].median() for name in (*VALUES, "change_pct")}
        for dataset, subjects in expected.groupby("dataset")
        for rule in RULES
    ]
    assert_rows(table[3:], rows, REL)
    assert_rows(table[:3], {"dataset": "printed", "subjects": 10, "order": [22.5, 34, 34.5]})


def peak_errors(spectrum, true_hz, reach_hz, settings):
    """How many true peaks have no peak of the spectrum near, and how many of its peaks are left over."""
    freqs_hz, density = spectrum
    inside = (settings["lowest_hz"] <= freqs_hz) & (freqs_hz <= 0.4)
    peaks, _ = signal.find_peaks(
        density[inside] / density[inside].max(), prominence=settings["peak_prominence"]
    )
    missed = sum(all(abs(freqs_hz[inside][peaks] - hz) >= reach_hz) for hz in true_hz)
    return {"missed_peaks": missed, "spurious_peaks": len(peaks) - (2 - missed)}


def known_rows(study, settings, apart_hz=0):
    rows = []
    for number in range(SERIES):
        rr, true_hz, true_ms2 = simulated(study, number, settings["length_s"], apart_hz)
        for rule, (order, spectrum) in fitted(rr, settings["length_s"], settings).items():
            row = {"rule": rule, "order": order}
            for band, true in true_ms2.items():
                row[f"{band}_error_pct"] = 100 * abs(area(*spectrum, *longhand.BANDS_HZ[band]) - true) / true
            rows.append(row | peak_errors(spectrum, true_hz, apart_hz / 2 if apart_hz else 0.025, settings))
    return pd.DataFrame(rows).groupby("rule").mean()


def test_errors_on_known_spectra_and_the_sweep(case):
    study, settings, subjects = case
    known, names = known_rows(study, settings), [*VALUES, "change_pct"]
    assert_rows(study.tables["known_spectra"], known.reset_index().assign(series=SERIES), 5 * REL)
    metrics = {("known spectrum", *key): (value, SERIES) for key, value in known.stack().items()}
    for rule in RULES:
        metrics |= median_metrics(subjects.rename(columns={f"{rule}_{n}": n for n in names}), rule, names)
    assert_metrics(study, metrics, 5 * REL)


def test_the_claims_on_peaks_are_the_rivals_errors_less_the_proposed_orders(case):
    study, settings, _ = case
    missed = known_rows(study, settings, settings["close_peaks_hz"]).missed_peaks
    spurious = known_rows(study, settings).spurious_peaks
    ours = [study.evidence[claim, "known spectrum"].ours for claim in ("resolves_peaks", "fewer_noise_peaks")]
    assert ours == pytest.approx([missed.aic - missed.proposed, spurious.fixed - spurious.proposed])


def test_each_claim_about_people_tests_its_own_columns(case):
    study, _, subjects = case
    rows = subjects.query("dataset == 'one'")
    evidence = {claim: one for (claim, dataset), one in study.evidence.items() if dataset == "one"}
    assert_paired(evidence["exceeds_aic"], rows.proposed_order - rows.aic_order)
    assert_paired(evidence["like_fixed"], abs(rows.fixed_lf_pct - rows.proposed_lf_pct), null=2, rel=0.02)
    distances = abs(rows.aic_lf_pct - rows.proposed_lf_pct)
    assert evidence["like_aic"].ours == pytest.approx(distances.quantile(0.8), rel=0.02)
    assert evidence["like_aic"].effect == pytest.approx(0.8 - np.mean(distances < 5))
    for rival in ("aic", "fixed"):
        changes = rows.proposed_change_pct - rows[f"{rival}_change_pct"]
        assert_paired(evidence[f"steadier_than_{rival}"], changes, rel=0.02)


def test_the_worked_orders(case):
    orders = {claim: one.ours for (claim, dataset), one in case[0].evidence.items() if dataset == "formula"}
    assert orders == {
        "slow_example": 19,
        "fast_example": 39,
        "text_181": 37,
        "text_137": 26,
        "fixed_order": 34,
    }


def test_a_length_too_short_for_lf_is_refused():
    assert not refusal("ar_order", length_s=50, lengths_s=[50, 120])
    assert "LF needs 50 s" in refusal("ar_order", length_s=49)
    assert "LF needs 50 s" in refusal("ar_order", lengths_s=[120, 49])
