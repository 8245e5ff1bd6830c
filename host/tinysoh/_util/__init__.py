"""Files, workers, progress and the like. They know nothing of batteries."""
