from .ecg import clean_ecg as clean_ecg
from .rr import Phase as Phase
from .rr import beat_times_s as beat_times_s
