spectrum = [-1.27, -0.93, -0.68, -0.47, -0.27, -0.09, 0.09, 0.27, 0.47, 0.68, 0.93, 1.27]
spectrum_file = None  # a file of levels, to use instead
column = None  # type: int|str its column of energies, if that is not clear
degeneracy_column = None  # type: int|str
grid_points = 228
iterations = 6
output_dir = None  # a folder to save the figures in
# %%
import matplotlib.pyplot as plt
import numpy as np

import qmclib
from qmclib import explorers, inputs, paper, plots
from qmclib.report import Report, verdict

plots.use_style()
report = Report(output_dir)
spectrum = inputs.spectrum(spectrum, spectrum_file, column, degeneracy_column)
spectrum
# %%
low, high = spectrum.energies[[0, -1]]
energies = np.linspace(low, high, 401)[1:-1]
curves = {"small-p": qmclib.lambda_curve(spectrum, energies, "small-p")}
# %%
curves = {"exact": qmclib.lambda_curve(spectrum, energies)} | curves
mean = np.average(spectrum.energies, weights=spectrum.degeneracies.astype(float))
asymptotes = 1 / (energies - np.where(energies < mean, low, high))
asymptotes[abs(energies - mean).argmin()] = np.nan  # a gap between the two
# %%
grid = {"grid_points": grid_points, "iterations": iterations}
iterated = [method for method in inputs.methods(spectrum, **grid) if method not in curves]
solutions = {method: paper.iterate(spectrum, method, **grid) for method in iterated}
curves |= {method: solution.lam(energies) for method, solution in solutions.items()}
sums = {
    method: solution.occupations(energies).sum(axis=1) for method, solution in solutions.items()
}
# %%
figure, ax = plt.subplots(figsize=(5.6, 4.2))
for method, curve in curves.items():
    plots.line(ax, energies, curve, method)
plots.line(ax, energies, asymptotes, "asymptote")
plots.levels(ax, spectrum)
ax.axhline(0, color="black", lw=0.4, ls=":")
ax.set(xlabel=r"$E_\mathrm{av}$", ylabel=r"$\lambda$", ylim=np.array([-20, 20]) / (high - low))
ax.legend(loc=(0.08, 0.11))

if sums:
    inset = plots.inset(ax, (0.59, 0.68, 0.37, 0.28))
    for method, total in sums.items():
        plots.line(inset, energies, total, method)
    inset.set(xlabel=r"$E_\mathrm{av}$", ylabel=r"$\Sigma_k \langle p_k \rangle$")
caption = "λ in three approximations and exactly, above the levels. Inset: the normalisation."
report.figure("fig1_lambda_curves", caption, figure)
# %%
rows = slice(19, None, 48)
columns = {"E_av": energies[rows]} | {f"λ {name}": curve[rows] for name, curve in curves.items()}
columns |= {f"Σp {name}": total[rows] for name, total in sums.items()}
report.table("lambda_values", "λ and the normalisation at eight energies.", columns, digits=4)
# %%
figure, ax = plt.subplots(figsize=(4.6, 2.9))
residuals = {}
for method, solution in solutions.items():
    inner = abs(solution.grid - (low + high) / 2) < 0.45 * (high - low)
    residuals[method] = solution.residuals[:, inner].max(axis=1)
    plots.line(ax, range(len(solution.history)), residuals[method], method, marker=".")
    ax.legend()
ax.set(xlabel="iteration", ylabel="largest residual", yscale="log")
report.figure("convergence", "The residual over the inner 90% of the spectrum.", figure)
# %%
explorers.lambda_curves()
# %%
stated = inputs.paper_values()
at_mean = qmclib.lambda_curve(spectrum, mean) * (high - low)
by_edge = curves["exact"][0] * (energies[0] - low)
rows = [
    (
        "λ vanishes at the spectrum's mean",
        0,
        f"{at_mean:z.4f} / (E_max − E_min)",
        verdict(abs(at_mean) < 1e-9, nearly=abs(at_mean) < 1),
    ),
    (
        "λ reaches its asymptote near E_min",
        "ratio 1",
        f"ratio {by_edge:.4f}",
        verdict(abs(by_edge - 1) < 0.01, nearly=abs(by_edge - 1) < 0.2),
    ),
]
if "mean-lambda" in sums:
    average, expected = sums["mean-lambda"].mean(), stated["mean_lambda_sum"]
    judged = verdict(abs(average - expected) < 0.03)
    rows.append(("Mean-λ occupations add up short", f"about {expected}", f"{average:.3f}", judged))
if "finite-n" in sums:
    spread, expected = abs(sums["finite-n"] - 1).max(), stated["finite_n_spread"]
    judged = verdict(spread <= expected, nearly=spread < 3 * expected)
    rows.append(("Finite-N occupations add up to 1", f"±{expected:.0%}", f"±{spread:.2%}", judged))
    report.numbers(finite_n_spread=spread)
for method, record in residuals.items():
    settled = np.append(record < 0.02, True).argmax()
    expected = int(stated["iterations_to_settle"])
    rows.append(
        (
            f"The {method} loop settles quickly",
            f"after {expected} iterations",
            f"residual under 2% after {settled}",
            verdict(settled <= expected, nearly=settled < len(record)),
        )
    )
report.statements(*rows)
# %%
assert np.isclose(qmclib.QMCEnsemble([0, 1, 5, 6], 1.7).occupations("small-p").sum(), 1)
# %%
assert np.isclose(qmclib.lambda_curve(range(10), 1e-6, "small-p") * 1e-6, 9 / 10, rtol=1e-4)
# %%
lopsided = np.arange(6) ** 2
assert abs(qmclib.lambda_curve(lopsided, lopsided.mean(), "small-p")) < 1e-12
assert qmclib.lambda_curve(lopsided, lopsided.mean()) < -0.01
