"""Feature transforms and speaker adaptation: LDA, MLLT, fMLLR, MLLR, MAP and VTLN."""
