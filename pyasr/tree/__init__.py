"""Decision trees that tie HMM states."""
