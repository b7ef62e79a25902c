"""The quantum micro-canonical ensemble: pure states drawn uniformly at a fixed ⟨H⟩.

>>> QMCEnsemble([-1, 0, 1], energy=-0.5).occupations()
array([0.625, 0.25 , 0.125])
"""

from qmclib.conventional import CanonicalEnsemble, MicrocanonicalEnsemble
from qmclib.large import SparseSystem
from qmclib.qmc import QMCEnsemble, lambda_curve
from qmclib.reading import read_hamiltonian, read_spectrum
from qmclib.spectrum import Spectrum
from qmclib.system import System

__version__ = "0.1.0"

__all__ = [
    "CanonicalEnsemble",
    "MicrocanonicalEnsemble",
    "QMCEnsemble",
    "SparseSystem",
    "Spectrum",
    "System",
    "lambda_curve",
    "read_hamiltonian",
    "read_spectrum",
]
