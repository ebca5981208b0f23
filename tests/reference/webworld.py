"""Powell and Boland (2008), Eqs. 2 to 4, as plain loops to read beside the paper."""

import numpy as np


def functional_response(S, alpha, N, f, b):
    g = np.zeros_like(S)
    for i, j in zip(*np.nonzero(S * f), strict=True):
        rivals = sum(alpha[i, k] * f[k, j] * S[k, j] * N[k] for k in range(1, len(N)))
        g[i, j] = f[i, j] * S[i, j] * N[j] / (b * N[j] + rivals)  # Eq. 3
    return g


def ess(S, alpha, N, f, b, sweeps):
    least = min(1e-6, 0.01 / N[0])
    for _ in range(sweeps):
        g = functional_response(S, alpha, N, np.where(S > 0, np.maximum(f, least), 0), b)
        f = np.vstack([g[0], g[1:] / g[1:].sum(axis=1, keepdims=True)])  # Eq. 4
    return f


def rate_of_change(S, alpha, N, f, b, efficiency, death):
    g = functional_response(S, alpha, N, f, b)
    change = efficiency * N * g.sum(axis=1) - N @ g - death * N  # Eq. 2
    return np.append(0, change[1:])
