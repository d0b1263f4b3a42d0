"""From alignments to measurements: a row for each phone, with its pitch, intensity and formants."""
