average_energy = -0.5  # of Gaussian levels, as in notebook 2
hot_energy = -0.1  # nearer to their mean
box_points = 400000  # thrown into each box
level_count = 200  # for the exact sampler
samples = 5000
seed = 1
output_dir = None  # a folder to save the figures in
# %%
import matplotlib.pyplot as plt
import numpy as np

import qmclib
from qmclib import estimates, explorers, inputs, models, plots
from qmclib.paper import Box
from qmclib.report import Report, agreement, verdict

plots.use_style()
report, rng = Report(output_dir), inputs.generator(seed)
# %%
sizes = np.arange(4, 17)
boxes = [Box(models.gaussian_levels(size), average_energy) for size in sizes]
expected = np.array([box.acceptance for box in boxes])
countable = expected * box_points > 20
hits = np.array([len(box.accepted(box_points, rng)) for box in boxes[: countable.sum()]])
# %%
figure, ax = plt.subplots()
plots.line(ax, sizes, expected, "exact", label="ratio of volumes")
plots.points(ax, sizes[: hits.size], hits / box_points, "samples", hits**0.5 / box_points)
ax.set(xlabel="levels $N$", ylabel="acceptance of the box", yscale="log")
ax.legend()
report.figure("box_acceptance", "The share of the box that the polyhedron fills.", figure)
# %%
columns = {"N": sizes[::2], "acceptance": expected[::2]}
report.table("box_volumes", "The ratio of volumes.", columns, digits=4)
# %%
twelve, orientations = models.twelve_levels(), {}
for axes_kind in ("random", "aligned", "ordered"):
    trials = [Box(twelve, -0.8, axes=axes_kind, rng=rng).acceptance for _ in range(150)]
    orientations[axes_kind] = np.array(trials)
# %%
figure, ax = plt.subplots(figsize=(5.6, 2.2))
names = ["all axes random", "one face aligned", "levels in order"]
for row, (name, trials) in enumerate(zip(names, orientations.values(), strict=True)):
    ax.plot(1e7 * trials, np.full(trials.size, row), "|", ms=16, alpha=0.6, label=name)
ax.set(xlabel="points accepted of $10^7$", xlim=(0, None), ylim=(2.6, -0.6))
ax.set_yticks(range(3), names)
report.figure("box_orientations", "Boxes around the twelve levels at the energy −0.8.", figure)
# %%
qmc = qmclib.QMCEnsemble(models.gaussian_levels(level_count), hot_energy)
trial = estimates.proposals(qmc, 40_000, rng)

figure, ax = plt.subplots(figsize=(4.6, 2.9))
counts, edges = np.histogram(trial.totals, 60)
kept, centres = np.histogram(trial.totals[trial.accepted], edges)[0], (edges[1:] + edges[:-1]) / 2
plots.one_of_many(ax, centres, counts, 0, "proposed", drawstyle="steps-mid")
plots.one_of_many(ax, centres, kept, 3, "accepted", drawstyle="steps-mid")
ax.set(
    xlabel=f"$G$, pooled from $m = {trial.group_size}$ levels", ylabel="proposals", ylim=(0, None)
)
ax.legend()
report.figure("sampler_proposals", "The variable that the exact sampler solves for.", figure)
# %%
qmc = qmclib.QMCEnsemble(models.gaussian_levels(level_count), average_energy)
p = qmc.sample(samples, rng)
chosen = [0, 1, p.shape[1] - 1]

figure, axes = plt.subplots(1, 3, figsize=(7, 2.6))
for ax, k in zip(axes, chosen, strict=True):
    plots.marginals(ax, qmc, k, samples=p)
plots.letter(axes)
plots.legend_above(figure)
report.figure("sampled_marginals", "Samples against three exact distributions.", figure)
# %%
columns = {"k": np.add(chosen, 1), "exact <p_k>": qmc.occupations()[chosen]}
report.table("sampled_levels", "The means of the three distributions.", columns, digits=6)
# %%
large, acceptances = 4 ** np.arange(1, 8), {}
for energy in (hot_energy, average_energy):
    ensembles = [qmclib.QMCEnsemble(models.gaussian_levels(size), energy) for size in large]
    trials = [estimates.proposals(ensemble, 1000, rng) for ensemble in ensembles]
    acceptances[energy] = np.array([trial.accepted.mean() for trial in trials])
# %%
figure, ax = plt.subplots()
plots.one_of_many(ax, sizes, (sizes - 2) / expected, 3, "the box")
for index, (energy, accepted) in enumerate(acceptances.items()):
    name = rf"exact sampler, $E_\mathrm{{av}} = {energy:g}$"
    plots.one_of_many(ax, large, large / accepted, index, name, marker="os"[index], ms=3)
plots.line(ax, large, large, "limit", label="$N$, with no energy condition", ls="-")
ax.set(xlabel="levels $N$", ylabel="random numbers for one sample", xscale="log", yscale="log")
ax.legend(loc="upper right")
report.figure("sampling_cost", "The cost of one sample.", figure)
# %%
million = qmclib.QMCEnsemble(models.gaussian_levels(2**20), average_energy)
few = million.sample(4, rng)
assert np.allclose(few.sum(axis=1), 1)
assert np.allclose(few @ million.spectrum.energies, average_energy)
few.shape
# %%
explorers.sampling()
# %%
stated = inputs.paper_values()["alignment_gain"]
gain = np.median(orientations["aligned"]) / np.median(orientations["random"])
predicted = box_points * expected[: hits.size]
miscount = np.max(abs(hits - predicted) / predicted**0.5, initial=0)
deviation = estimates.largest_deviation(p, qmc.occupations())
steps = expected[:-1] / expected[1:]

least = np.min(list(acceptances.values()))
report.numbers(alignment_gain=gain, least_acceptance=least)
report.statements(
    (
        "The box's acceptance falls with N",
        "exponentially",
        f"by {steps[1]:.1f} from N = 5 to 6, by {steps[-1]:.1f} from 15 to 16",
        verdict(steps.min() > 1),
    ),
    (
        "Aligning a face raises it",
        f"about {stated:.0f} times",
        "1 to 3 times, if the other axes are random" if 1 < gain < 3 else f"{gain:.1f} times",
        verdict(gain > stated / 2, nearly=gain > stated / 5),
    ),
    agreement("Counts agree with the ratio of volumes", miscount),
    agreement("Samples agree with the exact <p_k>", deviation),
    (
        "An efficient exact sampler",
        "none known to the authors",
        "accepts over 20% at every N tried" if least > 0.2 else f"accepts {least:.0%} or more",
        "given here",
    ),
)
# %%
assert np.isclose(Box([0, 1, 3], 0.7).acceptance, 1)
# %%
from qmclib.paper.box import vertices

corners = vertices(twelve.energies - 0.2)
shortcut = 0.3 * corners[0] + 0.7 * corners[-1]
assert np.isclose(shortcut @ twelve.energies, 0.2) and np.count_nonzero(shortcut) <= 4
assert np.count_nonzero(qmclib.QMCEnsemble(twelve, 0.2).sample(1, rng)) == 12
# %%
hours = 2000 / Box(twelve, -0.95).acceptance / 1e6 / 3600
assert 11 < hours < 13
