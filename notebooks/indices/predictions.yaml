# Five predictions for the cohort of Freihaut and Göritz (2021), which played no part in this project's rules.
# They and their criteria were fixed before any variability index or spectrum had been computed on it. Known
# beforehand were its counts, its lengths and its mean RR, which is shorter in the hard block in 36 of 47 people.
#
# The easy block stands for rest, and the hard block for the task. Everyone with 85% of both blocks counts,
# flagged or not. Each index is its paper's, at the default reading, and so on equal lengths where it depends on
# length (SDNN and both LF/HF). An effect is the rank-biserial r of the changes from rest to task: differences
# for mean RR, SDNN and RMSSD, and log ratios for the others. An interval is the 95% percentile interval over
# resamples of the people, with config.yaml's seed and number. A fit is by least squares, with an intercept.
predictions:
  none_beats_mean_rr:
    prediction: No index has a larger effect than mean RR, in its paper's direction.
    criterion: Each other index's effect in its paper's direction, less that of mean RR in the same people, is at most 0.
  i_time_is_explained:
    prediction: Mean RR and RMSSD together explain at least 85% of the variance of I_time.
    criterion: The fit of log I_time on the log ratios of mean RR and RMSSD has an unadjusted R² of at least 0.85.
  i_time_needs_heart_rate:
    prediction: At unchanged heart rate, I_time does not fall.
    criterion: In the fit of log I_time on the log ratio of mean RR, the interval of exp(intercept) reaches 1 or more.
  no_rise_in_lf_hf:
    prediction: The data do not support a rise in LF/HF.
    criterion: The interval of its effect reaches 0 or less.
  no_rise_in_seong_lf_hf:
    prediction: Nor do they support a rise in Seong's LF/HF, since both blocks are tasks and should drift alike.
    criterion: The interval of its effect reaches 0 or less.
