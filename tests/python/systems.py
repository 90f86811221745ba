import numpy as np
import scipy.sparse as sparse


def pressure(nx=24, ny=20):
    """Two-point fluxes over four decades, with some storage. i is fastest."""
    steps = [sparse.diags([-1, 1], [0, 1], shape=(n - 1, n)) for n in (nx, ny)]
    gradient = sparse.vstack(
        [sparse.kron(sparse.eye(ny), steps[0]), sparse.kron(steps[1], sparse.eye(nx))]
    )
    flow = 10 ** np.random.default_rng(1).uniform(-2, 2, gradient.shape[0])
    matrix = (gradient.T @ sparse.diags(flow) @ gradient + 1e-2 * sparse.eye(nx * ny)).tocsr()
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def jacobian():
    """Unsymmetric, in 2 x 2 blocks."""
    scalar = pressure(10, 8)
    flow = sparse.kron(scalar, [[1, 0], [0.3, 0]])
    return (flow + sparse.kron(sparse.eye(80), [[0, -1e-3], [0, 1]])).tobsr((2, 2))


def rhs(matrix):
    return np.cos(np.arange(matrix.shape[0]))


def assert_solves(matrix, b, x, rows=slice(None)):
    exact = np.linalg.solve(matrix.toarray(), b)
    np.testing.assert_allclose(x, exact[rows], rtol=0, atol=1e-6 * abs(exact).max())
