"""The gauges to beat: a plain count and a textbook Kalman filter."""
