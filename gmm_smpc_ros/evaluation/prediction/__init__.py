"""Grades the predictors: accuracy, calibration and speed."""
