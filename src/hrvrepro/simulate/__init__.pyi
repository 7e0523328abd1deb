from .ecg import clean_ecg as clean_ecg
from .rr import Phase as Phase
from .rr import beat_times_s as beat_times_s
from .surrogates import drift_surrogates as drift_surrogates
from .surrogates import no_stress_surrogates as no_stress_surrogates
