three_levels = [-1.0, 0.2, 1.0]  # the figures number levels from the lowest
four_levels = [-1.0, -0.4, 0.3, 1.0]
average_energy = -0.2  # for both of them
spin_count = 40  # of the larger system
samples = 1500
seed = 1
output_dir = None  # a folder to save the figures in
# %%
import matplotlib.pyplot as plt
import numpy as np

import qmclib
from qmclib import explorers, inputs, models, plots
from qmclib.report import Report, verdict
from qmclib.subsystem import variance

plots.use_style()
report, rng = Report(output_dir), inputs.generator(seed)
three, four = inputs.spectrum(three_levels), inputs.spectrum(four_levels)
# %%
x, y = rng.normal(size=(2, int(samples), 3))
squares = {"complex amplitudes": x**2 + y**2, "real amplitudes": x**2}

figure, axes = plt.subplots(1, 2, figsize=(7, 2.9))
for ax, (title, p) in zip(axes, squares.items(), strict=True):
    plots.simplex(ax, 3, p / p.sum(axis=1, keepdims=True))
    ax.set(title=title, label=title)
report.figure("random_states", "Occupations of random states of three levels.", figure)
# %%
small = [qmclib.QMCEnsemble(spectrum, average_energy) for spectrum in (three, four)]

figure, axes = plt.subplots(1, 2, figsize=(7, 2.9))
for ax, qmc, count in zip(axes, small, (25, 400), strict=True):
    plots.polyhedron(ax, qmc, qmc.sample(count, rng))
    ax.set(title=f"{qmc.spectrum.dimension} levels", label=f"{qmc.spectrum.dimension} levels")
report.figure("polyhedra", "The states of one average energy, and samples of them.", figure)
# %%
columns = {"E_k": four.energies, "<p_k>": small[1].occupations()}
report.table("four_levels", "Mean occupations of the four levels.", columns)
# %%
explorers.triangle()
# %%
spins = models.free_spins(spin_count)
energy = -spin_count / 5
ensembles = {
    "microcanonical": qmclib.MicrocanonicalEnsemble(spins, energy, width=2),
    "canonical": qmclib.CanonicalEnsemble(spins, energy=energy),
    "qmc": qmclib.QMCEnsemble(spins, energy),
}
# %%
figure, axes = plt.subplots(1, 3, figsize=(7, 2.6), sharey=True)
for ax, (kind, ensemble) in zip(axes, ensembles.items(), strict=True):
    plots.stems(ax, spins.energies, ensemble.occupations(), kind)
    ax.axvline(energy, color="black", lw=0.6, zorder=0)
    ax.set(xlabel="$E_k$", label=kind)
axes[0].set(ylabel=r"$\langle p_k \rangle$, all states of a level", ylim=(0, None))
report.figure("energy_windows", "Three ensembles of free spins at one energy (the line).", figure)
# %%
widths = {
    kind: variance(spins.energies, ensemble.occupations()) ** 0.5
    for kind, ensemble in ensembles.items()
}
columns = {"ensemble": widths, "standard deviation of the energy": widths.values()}
report.table("window_widths", "The widths of the three windows.", columns)
# %%
ladder = np.arange(8)
cold, hot = (qmclib.CanonicalEnsemble(ladder, t).occupations() for t in (0.5, 5))
mixture = (cold + hot) / 2
gibbs = qmclib.CanonicalEnsemble(ladder, energy=mixture @ ladder)
# %%
figure, ax = plt.subplots()
plots.line(ax, ladder, mixture, "qmc", marker="s", label="half cold, half hot")
plots.line(ax, ladder, gibbs.occupations(), "canonical", marker="o", label="Gibbs, same energy")
ax.set(xlabel="level", ylabel="probability", yscale="log")
ax.legend()
report.figure("two_temperatures", "A mixture of two Gibbs states is not a Gibbs state.", figure)
# %%
apparent = 1 / np.log(mixture[:-1] / mixture[1:])
columns = {"levels": [f"{k} and {k + 1}" for k in ladder[:-1]], "apparent T": apparent}
report.table("apparent_temperatures", "Temperatures read from neighbouring levels.", columns)
# %%
report.numbers(canonical_width=widths["canonical"], qmc_width=widths["qmc"])
report.statements(
    (
        "The canonical window is narrow",
        "a width of the order of √n",
        f"{widths['canonical'] / spin_count**0.5:.3f} √n",
        verdict(widths["canonical"] < spin_count**0.5),
    ),
    (
        "The QMC window is not",
        "all eigenstates take part",
        f"{widths['qmc'] / widths['canonical']:.2f} times the canonical width",
        verdict(widths["qmc"] > 2 * widths["canonical"]),
    ),
    (
        "A mixture of thermal states is not thermal",
        "no single temperature",
        f"apparent T from {apparent.min():.2f} to {apparent.max():.2f}",
        verdict(apparent.max() > 1.01 * apparent.min()),
    ),
)
# %%
by_hand = [5 / 8, 1 / 4, 1 / 8]
assert np.allclose(qmclib.QMCEnsemble([-1, 0, 1], -0.5).occupations(), by_hand)
# %%
def window(ensemble_type, n):
    spectrum = models.free_spins(n)
    p = ensemble_type(spectrum, energy=-n / 5).occupations()
    return variance(spectrum.energies, p) ** 0.5


for ensemble_type, factor in ((qmclib.CanonicalEnsemble, 2), (qmclib.QMCEnsemble, 4)):
    assert np.isclose(window(ensemble_type, 200) / window(ensemble_type, 50), factor, rtol=0.05)
# %%
p = sum(qmclib.CanonicalEnsemble(ladder, t).occupations() for t in (0.3, 1, 2, 9)) / 4
assert (p[1:-1] ** 2 < p[:-2] * p[2:]).all()
