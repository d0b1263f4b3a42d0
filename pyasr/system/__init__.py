"""The one description of a system, and the features, adaptation and scores that follow from it."""
