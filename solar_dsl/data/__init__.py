"""Files and frames to named columns in known units, with their dates and sites."""
