"""From a tracker's reports to mended tracks, each with its recent past."""
