"""Files and units into data sets, and the saved-fit format."""
