"""Training and scoring for the device: features, fitting, and each method's estimator."""
