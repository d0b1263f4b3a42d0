"""Speech detection: where in a recording someone speaks."""
