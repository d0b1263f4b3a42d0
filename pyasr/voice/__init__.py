"""Where in a recording someone speaks, and who."""
