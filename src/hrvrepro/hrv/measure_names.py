"""The name, unit and number format of each key of `measure`."""

# Each measure: its name, its unit and its decimals.
SECTIONS: dict[str, dict[str, tuple[str, str, int]]] = {
    "Recording": {
        "n_intervals": ("Intervals", "", 0),
        "duration_s": ("Duration", "s", 1),
        "n_gaps": ("Gaps", "", 0),
        "n_suspect": ("Suspect intervals", "", 0),
        "n_corrected": ("Corrected beats", "", 0),
    },
    "Time domain": {
        "mean_rr_ms": ("Mean RR", "ms", 1),
        "mean_hr_bpm": ("Heart rate", "bpm", 1),
        "sdnn_ms": ("SDNN", "ms", 1),
        "rmssd_ms": ("RMSSD", "ms", 1),
        "nn50": ("NN50", "", 0),
        "pnn50_pct": ("pNN50", "%", 1),
        "triangular_index": ("Triangular index", "", 2),
    },
    "Welch spectrum": {
        "vlf_ms2": ("VLF", "ms²", 1),
        "lf_ms2": ("LF", "ms²", 1),
        "hf_ms2": ("HF", "ms²", 1),
        "total_ms2": ("Total", "ms²", 1),
        "lf_nu": ("LF, normalised", "n.u.", 1),
        "hf_nu": ("HF, normalised", "n.u.", 1),
        "lf_hf": ("LF/HF", "", 2),
    },
    "Other spectra": {
        f"{prefix}_{key}": (f"{name} {band}", unit, decimals)
        for prefix, name in (("ar", "AR"), ("lomb", "Lomb-Scargle"), ("fir", "FIR chain"))
        for key, band, unit, decimals in (
            ("vlf_ms2", "VLF", "ms²", 1),
            ("lf_ms2", "LF", "ms²", 1),
            ("hf_ms2", "HF", "ms²", 1),
            ("lf_hf", "LF/HF", "", 2),
        )
        if (prefix, band) != ("fir", "VLF")
    },
    "Nonlinear": {
        "sd1_ms": ("Poincaré SD1", "ms", 1),
        "sd2_ms": ("Poincaré SD2", "ms", 1),
        "sample_entropy": ("Sample entropy", "", 3),
        "approximate_entropy": ("Approx. entropy", "", 3),
        "dfa_alpha1": ("DFA alpha1", "", 3),
        "dfa_alpha2": ("DFA alpha2", "", 3),
    },
    "Stress": {
        "srpiad_ms": ("Mean SRPIAD", "ms", 1),
        "i_time": ("I_time", "", 3),
        "i_freq": ("I_freq (HF/LF)", "", 3),
        "seong_lf_hf": ("Seong LF/HF", "", 2),
        "seong_mf_ratio": ("Seong MF/(LF+HF)", "", 2),
    },
}
