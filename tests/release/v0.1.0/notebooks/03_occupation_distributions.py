spectrum = [-1.27, -0.93, -0.68, -0.47, -0.27, -0.09, 0.09, 0.27, 0.47, 0.68, 0.93, 1.27]
spectrum_file = None  # a file of levels, to use instead
column = None  # type: int|str its column of energies, if that is not clear
degeneracy_column = None  # type: int|str
energies = [-0.95, 0.0, 0.5]  # type: float|list[float]
samples = [2000, 5000, 5000]  # type: int|list[int] one number, or one for each energy
seed = 1
output_dir = None  # a folder to save the figures in
# %%
import matplotlib.pyplot as plt
import numpy as np

import qmclib
from qmclib import estimates, explorers, inputs, plots
from qmclib.report import Report, agreement, verdict

plots.use_style()
report, rng = Report(output_dir), inputs.generator(seed)
spectrum = inputs.spectrum(spectrum, spectrum_file, column, degeneracy_column)
energies, methods = inputs.energies(energies, spectrum), inputs.methods(spectrum)
spectrum
# %%
ensembles = [qmclib.QMCEnsemble(spectrum, energy) for energy in energies]
sizes = np.resize(inputs.integers(samples, "samples", low=2), len(energies))
draws = [qmc.sample(size, rng) for qmc, size in zip(ensembles, sizes, strict=True)]
# %%
last, shown = spectrum.energies.size - 1, []
for qmc in ensembles:
    fullest_inner = 1 + np.argmax(qmc.occupations()[1:last].round(12)) if last > 1 else last
    shown.append([0, fullest_inner, last])
# %%
size = (0.4 + 2.3 * len(energies), 8.2)
figure, axes = plt.subplots(4, len(energies), figsize=size, squeeze=False)
for (top, *below), qmc, p, chosen in zip(axes.T, ensembles, draws, shown, strict=True):
    plots.occupations(top, qmc, methods, p)
    top.set_title(rf"$E_\mathrm{{av}}$ = {qmc.energy:.4g}".replace("-", "−"))
    for ax, k in zip(below, chosen, strict=True):
        plots.marginals(ax, qmc, k, methods, p)
plots.letter(axes.T.flat)
plots.legend_above(figure, columns=min(5, 2 * len(energies) - 1))
caption = "Mean occupations (top) and three of their distributions, at each energy."
report.figure("fig2_occupation_distributions", caption, figure)
# %%
columns = {"k": range(1, last + 2), "E_k": spectrum.energies}
columns |= {f"<p_k> at {qmc.energy:.4g}": qmc.occupations() for qmc in ensembles}
report.table("exact_occupations", "The exact mean occupations.", columns, digits=6)
# %%
errors = {
    method: np.array([abs(qmc.occupations(method) / qmc.occupations() - 1) for qmc in ensembles])
    for method in methods[1:]
}
columns = {"E_av": energies} | {name: 100 * error.max(axis=1) for name, error in errors.items()}
report.table("occupation_errors", "The worst error of <p_k>, in per cent.", columns, digits=2)
# %%
panels = [(qmc, k) for qmc, chosen in zip(ensembles, shown, strict=True) for k in chosen]
gaps = {name: np.array([estimates.cdf_gap(*panel, name) for panel in panels]) for name in errors}
columns = {"E_av": [qmc.energy for qmc, _ in panels], "k": [k + 1 for _, k in panels]}
columns |= {name: gap.round(3) for name, gap in gaps.items()}
report.table("distribution_errors", "The largest gap to the exact cumulative P_k.", columns)
# %%
explorers.distributions(spectrum, methods)
# %%
deviation = max(
    estimates.largest_deviation(p, qmc.occupations())
    for p, qmc in zip(draws, ensembles, strict=True)
)
lowest, highest = energies.argmin(), energies.argmax()
first_gap, last_gap = gaps["small-p"][[3 * lowest, 3 * highest + 2]]
first_error = errors["small-p"][lowest, 0]
worst = {name: error.max() for name, error in errors.items()}
best = min(worst, key=worst.get)

report.numbers(ground_occupation=ensembles[lowest].occupations()[0], largest_deviation=deviation)
report.statements(
    agreement("Samples agree with the exact <p_k>", deviation),
    (
        "At the lowest energy, small-p fails for P_1",
        "completely",
        f"gap {first_gap:.3f}",
        verdict(first_gap > 0.1),
    ),
    (
        "Yet it gets <p_1> right",
        "accurately",
        f"error {first_error:.1%}",
        verdict(first_error < 0.02, nearly=first_error < 0.1),
    ),
    (
        "At the highest energy, small-p fails for P_N",
        "fails",
        f"gap {last_gap:.3f}",
        verdict(last_gap > 0.1),
    ),
    (
        "The finite-N ansatz is the best approximation",
        "good agreement",
        f"{best}, with a worst error of {worst[best]:.0%}",
        verdict(best == "finite-n") if "finite-n" in worst else "not tested",
    ),
)
# %%
least, most = qmclib.QMCEnsemble([0, 4, 5, 7, 9], energy=1).marginal(0).support()
assert np.isclose(least, (4 - 1) / (4 - 0))
# %%
assert np.isclose(qmclib.QMCEnsemble([0, 4, 5, 7, 9], energy=5).occupations()[2], 1 / 4)
# %%
from qmclib.models import twelve_levels

ground = qmclib.QMCEnsemble(twelve_levels(), -0.95).marginal(0)
assert 9_000 < (ground.std() / (0.001 * ground.mean())) ** 2 < 10_000
