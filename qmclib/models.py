"""Ready-made systems: the paper's two, and the families that the notebooks grow."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from scipy.special import ndtri

from qmclib import checks
from qmclib.checks import Floats
from qmclib.spectrum import Spectrum
from qmclib.spins import xyz_cluster
from qmclib.system import System


def twelve_levels() -> Spectrum:
    """The spectrum of Section 6.

    >>> twelve_levels()
    <Spectrum: 12 levels, from -1.27 to 1.27>
    """
    upper = np.array([0.09, 0.27, 0.47, 0.68, 0.93, 1.27])
    return Spectrum(np.concatenate([-upper[::-1], upper]))


def paper_spins(
    field: float = 3.0,
    couplings: Sequence[float] = (-2.0, -1.0, 0.5),
    *,
    gamma_i: float = 0.7,
    gamma_s: float = 3.0,
    environment_spin: float = 1.0,
) -> System:
    """Two spins 1/2 and a spin S in the field H, Eqs. (39) to (41).

    The Hamiltonian is γ_I H (I_1z + I_2z) + Σ_a J_a I_1a I_2a + γ_S H S_z.

    >>> paper_spins()
    <System: dims (2, 2, 3), energies from -10.9898 to 11.2398>
    """
    field = checks.real_number(field, "field")
    fields = [(0, gamma_i * field), (1, gamma_i * field), (2, gamma_s * field)]
    return xyz_cluster([1 / 2, 1 / 2, environment_spin], [(0, 1, couplings)], fields)


def gaussian_levels(size: int) -> Spectrum:
    """The quantiles E_i = Φ⁻¹((i − 1/2) / N) of a Gaussian density of states of width 1.

    >>> gaussian_levels(10**6)
    <Spectrum: 1,000,000 levels, from -4.89164 to 4.89164>
    """
    size = checks.whole_number(size, "size", 1)
    checks.fits_in_memory(4 * size, f"a spectrum of {size:,} levels")
    return Spectrum(ndtri((np.arange(size) + 0.5) / size))


def free_spins(count: int) -> Spectrum:
    """n spins 1/2 in a unit field: E_j = j − n/2 with the degeneracy C(n, j).

    >>> free_spins(200)
    <Spectrum: 201 levels, 1.61e+60 states, from -100 to 100>
    """
    count = checks.whole_number(count, "the number of spins", 1, 100_000)
    rising = list(accumulate(range(count // 2), lambda g, j: g * (count - j) // (j + 1), initial=1))
    degeneracies = rising + rising[: (count + 1) // 2][::-1]
    return Spectrum(np.arange(count + 1) - count / 2, degeneracies)


def spin_ring(count: int = 6, field: float = 1.0, coupling: float = 1.0) -> System:
    """A ring of spins 1/2: H = J Σ (S_i^x S_j^x + 0.6 S_i^y S_j^y + 0.3 S_i^z S_j^z) + Σ h_i S_i^z.

    Here j = i + 1. The fields rise evenly from `field` to three times that, so no two spins are
    alike.

    >>> spin_ring().dims
    (2, 2, 2, 2, 2, 2)
    """
    count = checks.whole_number(count, "the number of spins", 3, 15)
    strengths = checks.real_number(coupling, "coupling") * np.array([1, 0.6, 0.3])
    bonds = [(i, (i + 1) % count, strengths) for i in range(count)]
    fields = checks.real_number(field, "field") * np.linspace(1, 3, count)
    return xyz_cluster([1 / 2] * count, bonds, list(enumerate(fields)))


def few_among_many(occupations: Floats, few: int) -> Floats:
    """ρ for one state of `few` spins with j = 0 … few flipped, given occupations of `free_spins`.

    If J of the n spins are flipped, that state has the probability C(n − few, J − j) / C(n, J).

    >>> few_among_many(np.array([0.25, 0.5, 0.25]), 1)
    array([0.5, 0.5])
    """
    count = len(occupations) - 1
    few = checks.whole_number(few, "few", 1, count)
    flipped, drawn = np.arange(count + 1), np.arange(few)[:, None]
    chances = (  # draw the flipped spins one by one, and then the others
        np.where(drawn < j, flipped - drawn, count - flipped - (drawn - j)) / (count - drawn)
        for j in range(few + 1)
    )
    return np.array([np.maximum(chance, 0).prod(axis=0) @ occupations for chance in chances])
