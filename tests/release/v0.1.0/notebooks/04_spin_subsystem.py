field = 3.0
couplings = [-2.0, -1.0, 0.5]  # Jx, Jy, Jz
gamma_i = 0.7
gamma_s = 3.0
environment_spin = 1.0
temperature = 1.0
samples = 2000
seed = 1
output_dir = None  # a folder to save the figures in
# %%
import matplotlib.pyplot as plt
import numpy as np

import qmclib
from qmclib import estimates, explorers, inputs, models, plots
from qmclib.report import Report, agreement, compare, verdict
from qmclib.subsystem import Subsystem, sign_changes, variance

plots.use_style()
report, rng = Report(output_dir), inputs.generator(seed)
# %%
ratios = {"gamma_i": gamma_i, "gamma_s": gamma_s, "environment_spin": environment_spin}
system = models.paper_spins(field, inputs.numbers(couplings, "couplings"), **ratios)
pair = Subsystem(system, keep=(0, 1))
levels = system.spectrum.energies
assert np.ptp(pair.energies) > 1e-9 * np.ptp(levels), "the pair needs a field or a coupling"
system
# %%
figure, ax = plt.subplots(figsize=(4.2, 3))
ax.plot(range(1, levels.size + 1), levels, "_", color="black", ms=14, mew=1.6, label="levels")
ax.set(xlabel="level $k$", ylabel="$E_k$", xticks=range(1, levels.size + 1, 1 + levels.size // 13))
report.figure("fig3_spin_spectrum", "The spectrum of the three spins.", figure)
# %%
canonical = qmclib.CanonicalEnsemble(system.spectrum, temperature)
qmc = inputs.matching_qmc(canonical)
columns = {"E_k": levels, "QMC": qmc.occupations(), "canonical": canonical.occupations()}
report.table("spin_occupations", "Occupations of the whole system.", columns, digits=6)
# %%
rho_qmc, rho_canonical = pair.populations(qmc), pair.populations(canonical)
rho_samples = pair.populations_of(system.random_states(qmc, samples, rng))
rho_mean, rho_error = estimates.mean_and_error(rho_samples)
# %%
figure, ax = plt.subplots()
inset_left, corner = (0.62, "lower left") if temperature >= 0 else (0.14, "lower right")
inset = plots.inset(
    ax, (inset_left, 0.62, 0.34, 0.33), xlabel=r"$E_\alpha$", ylabel=r"$\rho_{\alpha\alpha}$"
)
for panel in (ax, inset):
    plots.line(panel, pair.energies, rho_qmc, "qmc", label="QMC, exact")
    plots.points(panel, pair.energies, rho_mean, "qmc", rho_error, label="QMC, sampled", ms=4)
    plots.line(panel, pair.energies, rho_canonical, "canonical", marker="o", mfc="white")
ax.set(xlabel=r"$E_\alpha$", ylabel=r"$\rho_{\alpha\alpha}$", yscale="log")
ax.set_ylim(np.clip(rho_qmc.min() / 2, 1e-30, 0.007), 3)
ax.legend(loc=corner)
caption = "Populations of the pair's levels. Inset: the same on a linear scale."
report.figure("fig4_subsystem_populations", caption, figure)
# %%
columns = {"E_α": pair.energies, "QMC": rho_qmc, "canonical": rho_canonical}
report.table("subsystem_populations", "The exact values of Figure 4.", columns, digits=6)
# %%
energies = np.linspace(levels[0], levels.mean(), 97)
scan_qmc, scan_canonical = pair.scan(energies)
marked = slice(4, None, 8)
sampled = [pair.estimate(energy, samples, rng) for energy in energies[marked]]
sampled_energy, energy_error, sampled_variance, variance_error = np.transpose(sampled)
# %%
energy_qmc, energy_canonical = pair.energy(scan_qmc), pair.energy(scan_canonical)
variance_qmc, variance_canonical = pair.variance(scan_qmc), pair.variance(scan_canonical)
excess = np.array([pair.variance_excess(energy) for energy in energies])
# %%
figure, ax = plt.subplots()
plots.line(ax, energy_qmc, variance_qmc, "qmc", label="QMC, exact")
plots.points(
    ax, sampled_energy, sampled_variance, "qmc", variance_error, label="QMC, sampled", ms=4
)
plots.line(
    ax, energy_canonical, variance_canonical, "canonical", marker="o", mfc="white", markevery=marked
)
ax.set(xlabel=r"$\bar E_\rho$", ylabel=r"$(\Delta E_\rho)^2$")
ax.legend(loc="upper left")

inset = plots.inset(ax, (0.6, 0.15, 0.36, 0.33), xlabel=r"$E_\mathrm{av}$", ylabel="excess (%)")
plots.line(inset, energies[48:], 100 * excess[48:], "qmc")
inset.axhline(0, color="black", lw=0.5)
inset.margins(y=0.15)
caption = "The pair's variance against its energy. Inset: the QMC excess at high temperatures."
report.figure("fig5_subsystem_variance", caption, figure)
# %%
figure, ax = plt.subplots()
plots.line(ax, energies, energy_qmc, "qmc", label="QMC, exact")
plots.points(ax, energies[marked], sampled_energy, "qmc", energy_error, label="QMC, sampled", ms=4)
plots.line(ax, energies, energy_canonical, "canonical", marker="o", mfc="white", markevery=marked)
ax.set(xlabel=r"$E_\mathrm{av}$", ylabel=r"$\bar E_\rho$")
ax.margins(y=0.1)
ax.legend(loc="upper left")

inset = plots.inset(
    ax, (0.6, 0.15, 0.36, 0.33), xlabel=r"$E_\mathrm{av}$", ylabel="QMC / canonical"
)
away = abs(energy_canonical) > 0.02 * abs(energy_canonical).max()  # the ratio ends in a pole
plots.line(inset, energies[away], energy_qmc[away] / energy_canonical[away], "qmc")
inset.axhline(1, color="black", lw=0.5)
inset.set_ylim(min(0.9, inset.get_ylim()[0]), max(1.1, inset.get_ylim()[1]))
caption = "The pair's energy against that of the whole system. Inset: QMC over canonical."
report.figure("fig6_subsystem_energy", caption, figure)
# %%
columns = {
    "E_av": energies,
    "Ē QMC": energy_qmc,
    "Ē canonical": energy_canonical,
    "ΔE² QMC": variance_qmc,
    "ΔE² canonical": variance_canonical,
}
columns = {name: values[marked] for name, values in columns.items()}
report.table("subsystem_scan", "The exact values at the marked points of Figures 5 and 6.", columns)
# %%
explorers.spins()
# %%
def whole_excess(energy):
    """The variance of the whole system's energy: QMC over canonical, minus 1."""
    ensembles = qmclib.QMCEnsemble, qmclib.CanonicalEnsemble
    rows = [ensemble(system.spectrum, energy=energy).occupations() for ensemble in ensembles]
    return np.divide(*variance(levels, rows)) - 1


crossing = next(iter(pair.energy_crossings()), None)
pair_limit = next(iter(pair.variance_crossings()), None)
whole_limit = next(iter(sign_changes(whole_excess, levels[0], levels.mean(), noise=1e-9)), None)
report.numbers(
    crossing_energy=crossing,
    average_energy=qmc.energy,
    subsystem_energy_qmc=pair.energy(rho_qmc),
    subsystem_energy_canonical=pair.energy(rho_canonical),
)
# %%
stated = inputs.paper_values()
signs = "".join("0+−"[int(sign)] for sign in np.sign((rho_qmc - rho_canonical).round(12)))
own = models.paper_spins().spectrum.energies
same = {"applies": temperature == 1 and own.size == levels.size and np.allclose(own, levels)}
deviation = estimates.largest_deviation(rho_samples, rho_qmc)
at_mean = abs(scan_qmc[-1] - scan_canonical[-1]).max()
least_excess = np.min(excess, initial=0, where=np.isfinite(excess))
least_whole = min(0, *map(whole_excess, energies[4::4]))

report.statements(
    compare("E_av at this temperature", stated["spin_energy"], qmc.energy, 0.005, **same),
    compare(
        "Pair energy, QMC", stated["subsystem_energy_qmc"], pair.energy(rho_qmc), 0.005, **same
    ),
    compare(
        "Pair energy, canonical",
        stated["subsystem_energy_canonical"],
        pair.energy(rho_canonical),
        0.005,
        **same,
    ),
    compare("The crossing energy, roughly", stated["crossing_energy"], crossing, 0.5, **same),
    ("ρ_αα, QMC less canonical", "+−−+", signs, verdict(signs == "+−−+")),
    agreement("Samples agree with the exact ρ_αα", deviation),
    (
        "The pair's variance is larger in QMC",
        "always",
        "no change of sign"
        if pair_limit is None
        else f"below E_av = {pair_limit:.4f}; then up to {-least_excess:.1%} smaller",
        verdict(least_excess > -1e-9, nearly=least_excess > -0.01),
    ),
    (
        "So is the whole system's",
        "always",
        "no change of sign"
        if whole_limit is None
        else f"below E_av = {whole_limit:.4f}; then up to {-least_whole:.1%} smaller",
        verdict(least_whole > -1e-9, nearly=least_whole > -0.1),
    ),
    (
        "The ensembles agree at E_av = 0",
        "identically",
        f"ρ_αα differs by up to {at_mean:.5f}",
        verdict(at_mean < 1e-9, nearly=at_mean < 0.01),
    ),
)
# %%
from qmclib.spins import xyz_cluster

alike = Subsystem(xyz_cluster([1 / 2] * 3, fields=[(0, 1), (1, 1), (2, 1)]), keep=(0, 1))
assert np.allclose(alike.energy(np.vstack(alike.scan([-0.9]))), -0.6)
# %%
single = Subsystem(system, keep=[0])
populations = single.populations(qmc)
lookalike = qmclib.CanonicalEnsemble(single.energies, energy=single.energy(populations))
assert np.allclose(lookalike.occupations(), populations)
# %%
crossing = {h: Subsystem(models.paper_spins(h), (0, 1)).energy_crossings()[0] for h in (3, 4)}
assert np.allclose([crossing[3], crossing[4]], [-4.13, -5.52], atol=0.005)
