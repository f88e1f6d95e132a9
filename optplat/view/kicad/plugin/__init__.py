"""The button in KiCad: a small launcher, the files round it, and the folders in which KiCad looks for them."""
