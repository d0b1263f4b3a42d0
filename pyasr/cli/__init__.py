"""The tools: one module each, in a folder per family."""

import os

# Parallelism comes from running several jobs. This must be said before numpy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
