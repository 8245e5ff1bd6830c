"""What `estimators` and `research` share: learners, folds, scores and baselines."""
