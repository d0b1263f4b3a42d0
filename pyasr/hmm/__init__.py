"""The shapes of phone HMMs."""
