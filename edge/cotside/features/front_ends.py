"""What the front end gives to the features that have a rate of their own."""

from dataclasses import replace

from cotside.conditioning.settings import FrontEndSettings

# At 64 Hz the fifth wavelet level is the 1–2 Hz of Ansari's Table 1.
CLASSIC_SFREQ, GP_SFREQ = 64, 66
CLASSIC_FRONT_END = FrontEndSettings(((0.5, 20.0),), 3, CLASSIC_SFREQ, window_s=90)
GP_FRONT_END = FrontEndSettings(((0.1, 30.0),), 2, GP_SFREQ, window_s=1, bridged_share=0.0)
MOSM_FRONT_END = FrontEndSettings(
    ((0.25, 60.0),),
    6,
    sfreq=128,
    window_s=1,
    montage="double-banana",
    bridged_share=0.0,
    notch=True,
)
# A fit takes a tenth as long on a quarter of the samples.
MOSM_BEDSIDE_FRONT_END = replace(MOSM_FRONT_END, bands_hz=((0.25, 15.0),), sfreq=32)
