level_counts = [16, 256, 4096, 65536]  # of Gaussian levels, as in notebook 2
average_energy = -1.0  # for all of them
spin_counts = [10, 30, 200]
subsystem_spins = 4
energy_per_spin = -0.25
output_dir = None  # a folder to save the figures in
# %%
import matplotlib.pyplot as plt
import numpy as np

import qmclib
from qmclib import explorers, inputs, models, plots
from qmclib.report import Report, verdict

plots.use_style()
report = Report(output_dir)
spectra = [
    models.gaussian_levels(size) for size in inputs.integers(level_counts, "level_counts", 12)
]
spin_counts = inputs.integers(spin_counts, "spin_counts")
# %%
def ground_shares(spectrum, energies):
    return [qmclib.QMCEnsemble(spectrum, energy).occupations()[0] for energy in energies]


figure, (whole, onset) = plt.subplots(1, 2, figsize=(7, 3))
for index, spectrum in enumerate(spectra):
    low, critical = spectrum.energies[0], spectrum.condensation_energy()
    plots.line(whole, [low, critical], [1, 0], "exact", label="large-$N$ limit", lw=3.5)
    energies, name = np.linspace(low, 0, 41), f"$N = {spectrum.dimension}$"
    plots.one_of_many(whole, energies, ground_shares(spectrum, energies), index, name)
    energies = np.linspace(-2, 0, 41) * abs(critical)
    plots.one_of_many(
        onset, energies / abs(critical), ground_shares(spectrum, energies), index, name
    )
whole.set(xlabel=r"$E_\mathrm{av}$", ylabel=r"$\langle p_1 \rangle$", ylim=(0, 1))
onset.set(xlabel=r"$E_\mathrm{av} / |E_c|$", ylabel=r"$\langle p_1 \rangle$", yscale="log")
onset.axvline(-1, color="black", lw=0.5)
plots.letter(figure.axes)
plots.legend_above(figure)
report.figure("condensate_share", "The ground state's share, and its onset at E_c.", figure)
# %%
ensembles = [qmclib.QMCEnsemble(spectrum, average_energy) for spectrum in spectra]
lows, criticals = np.transpose([(each.energies[0], each.condensation_energy()) for each in spectra])
shares = np.array([qmc.occupations()[0] for qmc in ensembles])
limits = np.maximum(0, (criticals - average_energy) / (criticals - lows))
columns = {"N": [each.dimension for each in spectra], "E_min": lows, "E_c": criticals}
report.table(
    "condensates", "The ground state's share.", columns | {"<p_1>": shares, "limit": limits}
)
# %%
figure, ax = plt.subplots()
grounds = [qmc.marginal(0) for qmc in ensembles]
for index, (spectrum, ground) in enumerate(zip(spectra, grounds, strict=True)):
    p = np.clip(ground.mean() + ground.std() * np.linspace(-4, 4, 81), 0, 1)
    plots.one_of_many(ax, p, ground.pdf(p), index, f"$N = {spectrum.dimension}$")
ax.set(xlabel="$p_1$", ylabel="$P_1(p_1)$", yscale="log", xlim=(0, None), ylim=(0.1, None))
ax.legend(loc="upper right")
report.figure("condensate_peak", "The distribution of the ground state's occupation.", figure)
# %%
spreads = np.array([ground.std() / ground.mean() for ground in grounds])
columns = {"N": [each.dimension for each in spectra], "standard deviation / mean": spreads}
report.table("condensate_widths", "The relative width of P_1.", columns)
# %%
explorers.condensate()
# %%
doubling = 12 * 2 ** np.arange(13)
sizes = {"small-p": doubling, "mean-lambda": doubling[:5], "finite-n": doubling[:5]}
errors = {method: [] for method in sizes}
for method, counts in sizes.items():
    for count in counts:
        qmc = qmclib.QMCEnsemble(models.gaussian_levels(count), average_energy)
        errors[method].append(abs(qmc.occupations(method) / qmc.occupations() - 1).max())
# %%
figure, ax = plt.subplots()
for method, counts in sizes.items():
    plots.line(ax, counts, errors[method], method)
    plots.points(ax, counts, errors[method], method)
ax.set(xlabel="levels $N$", ylabel=r"worst relative error of $\langle p_k \rangle$")
ax.set(xscale="log", yscale="log")
plots.legend_above(figure)
report.figure("approximation_errors", "The error of each approximation against N.", figure)
# %%
columns = {"N": sizes["finite-n"]} | {name: 100 * np.array(e[:5]) for name, e in errors.items()}
report.table("approximation_percentages", "The first five errors, in per cent.", columns, digits=2)
# %%
flips, populations = np.arange(int(subsystem_spins) + 1), {}
for count in spin_counts:
    qmc = qmclib.QMCEnsemble(models.free_spins(count), energy_per_spin * count)
    populations[f"n = {count}"] = models.few_among_many(qmc.occupations(), subsystem_spins)

gibbs = qmclib.CanonicalEnsemble(qmc.spectrum, energy=qmc.energy)
thermal = models.few_among_many(gibbs.occupations(), subsystem_spins)
c = 2 * abs(energy_per_spin)  # see Exercise 1
frozen = 0 if energy_per_spin < 0 else subsystem_spins  # the flips in the condensate
mixture = c * (flips == frozen) + (1 - c) / 2**subsystem_spins
# %%
figure, ax = plt.subplots()
plots.line(ax, flips, mixture, "exact", label=r"mixture of $T = 0$ and $T = \infty$")
for index, (name, rho) in enumerate(populations.items()):
    plots.one_of_many(ax, flips, rho, index + 1, f"QMC, ${name}$", marker=".")
plots.line(ax, flips, thermal, "canonical", marker="o", mfc="white")
ax.set(xlabel="flipped spins", ylabel="probability of one state", yscale="log", xticks=flips)
ax.legend()
report.figure("spins_among_many", "The state of a few free spins among n.", figure)
# %%
columns = {"flipped": flips} | populations | {"mixture": mixture, "canonical": thermal}
report.table("spin_populations", "The probability of one state of the few spins.", columns)
# %%
distance = abs(populations[f"n = {max(spin_counts)}"] - mixture).max()
largest = np.argmax([each.dimension for each in spectra])
report.numbers(ground_occupation=shares[largest], critical_energy=criticals[largest])
report.statements(
    (
        "A large cold system condenses",
        "<p_1> is comparable to 1",
        f"{shares[largest]:.4f}, against a limit of {limits[largest]:.4f}",
        verdict(shares[largest] > 0.05),
    ),
    (
        "P_1 narrows to a peak",
        "like a δ function",
        f"relative width {spreads[largest]:.4f}",
        verdict(spreads[largest] < 0.05, nearly=spreads[largest] < 0.5),
    ),
    (
        "Small-p is the leading term at large N",
        "probably",
        f"worst error {errors['small-p'][-1]:.1e} at N = {sizes['small-p'][-1]}",
        verdict(errors["small-p"][-1] < 0.01),
    ),
    (
        "A subsystem mixes T = 0 and T = ∞",
        "for a macroscopic system",
        f"to within {distance:.4f} for {max(spin_counts)} spins",
        verdict(distance < 0.01, nearly=distance < 0.1),
    ),
)
# %%
many = models.free_spins(200)
assert abs(many.condensation_energy() + 0.5) < 0.01
assert abs(qmclib.QMCEnsemble(many, -30).occupations()[0] - 0.3) < 0.005
# %%
for n in (10**3, 10**6):
    even = qmclib.Spectrum(np.linspace(0, 1, n))
    assert np.isclose(even.condensation_energy(), 1 / (np.log(n) + np.euler_gamma), rtol=0.01)
# %%
down, mixed, up = models.few_among_many(qmclib.QMCEnsemble(many, -50).occupations(), 2)
assert abs((down - 2 * mixed + up) / 4 - ((up - down) / 2) ** 2 - 1 / 16) < 0.002
