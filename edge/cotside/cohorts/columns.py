"""The cohort's tables: their columns in order, and what each means."""

from cotside.results.background import MEASURES

_PATIENT = {"patient": "The patient's name, from the files and folders or from patients.tsv"}
_BURDEN = {
    "seizures": "Number of seizures",
    "seizure_s": "Seconds of seizure",
    "max_hourly_burden_s": "The most seconds of seizure in any 3,600 s",
    "status_epilepticus": "Whether that is 1,800 s or more: true or false",
    "first_seizure_s": "Onset of the first seizure, in seconds from the patient's start",
    "last_seizure_s": "Onset of the last seizure, in seconds from the patient's start",
    "first_seizure": "Date and time of the first onset",
    "last_seizure": "Date and time of the last onset",
    "first_seizure_age_h": "Hours of age at the first onset",
    "median_duration_s": "Median duration of a seizure",
    "longest_duration_s": "Duration of the longest seizure",
}
_WHEN = {
    "onset_s": "Its start, in seconds from the patient's start",
    "time": "Its date and time",
    "age_h": "Hours of age then",
}
_STRETCH = {
    "recorded_s": "Seconds of it with any EEG recorded",
    "evaluated_s": "Seconds of it that the model evaluated",
    "evaluated_share": "Their share of it, 0 to 1",
    "seizure_s": "Evaluated seconds that lie in detected seizures",
    "burden_min_per_h": "Minutes of detected seizure for each evaluated hour",
    "read_s": "Seconds of it on which a reader gave a verdict",
    "confirmed_seizure_s": "Seconds that all who judged them call seizure",
}
TABLES = {
    "cohort": {
        **_PATIENT,
        "evaluated_s": "Seconds that the model evaluated; n/a if there is none",
        **{name: f"Detected. {text}" for name, text in _BURDEN.items()},
        "side": "Where the detected seizures were: left, right, both or midline",
        "read_s": "Seconds on which a reader gave a verdict",
        "unsettled_s": "Those of them that are disputed or unsure, and so not confirmed",
        **{f"confirmed_{k}": f"Confirmed, within the time read. {v}" for k, v in _BURDEN.items()},
        "recordings": "Number of recordings",
        "start": "Date and time at which the first recording starts: the patient's start",
        "start_age_h": "Hours of age then",
        "recorded_h": "Hours recorded, with overlaps counted once. Results of detect add any gaps",
        "evaluated_h": "Hours evaluated",
        **MEASURES,
        "scored_by": "Each model, its fingerprint and its threshold",
        "simulated": "Whether any of the EEG is known to be simulated",
        "reason": "Why the patient, or one of their files, could not be evaluated",
        "notes": "What had to be assumed to place their files in time",
    },
    "hours": {
        **_PATIENT,
        "hour": "Counted from 0, at the patient's start",
        **_WHEN,
        **_STRETCH,
        **MEASURES,
    },
    "events": {
        **_PATIENT,
        "source": "detected by the model, or confirmed by the readers",
        **_WHEN,
        "duration_s": "From its onset to its end, with any fault inside it",
        "seizure_s": "Seconds of it that count as burden",
        "confirmed_s": "Seconds of it that the readers confirmed; n/a if they read none of it",
        "confidence": "The model's mean probability",
        "side": "left, right, both or midline",
        "channels": "The channels that look most like seizure, with spaces between",
    },
    "windows": {
        **_PATIENT,
        "mark": "The text of the marked time",
        **_WHEN | {"onset_s": "The marked time, in seconds from the patient's start"},
        "window": "before or after the mark",
        "window_s": "The window's length",
        **_STRETCH,
    },
}
