"""The one yardstick of the statistical tests: four standard errors."""

import numpy as np


def z_score(sample, expected, error=0.0):
    """How many standard errors a sample's mean lies from a value with its own `error`."""
    sample = np.asarray(sample, float)
    variance = sample.var(axis=0, ddof=1) / len(sample) + np.square(error)
    return (sample.mean(axis=0) - expected) / np.sqrt(variance)


def agrees(sample, expected, error=0.0):
    return bool(np.all(abs(z_score(sample, expected, error)) < 4))


def samples_agree(first, second):
    second = np.asarray(second, float)
    return agrees(first, second.mean(axis=0), second.std(axis=0, ddof=1) / np.sqrt(len(second)))
