system_file = None  # eigenvalues or a Hamiltonian; in JupyterLab, a path starts at this folder
column = None  # type: int|str the column of energies, if that is not clear
degeneracy_column = None  # type: int|str
dims = None  # type: list[int] the dimensions of a Hamiltonian's parts
keep = None  # type: int|list[int] the parts that are measured, counted from 0
temperature = 1.0  # in the units of the energies
energy = None  # type: float if given, it replaces the temperature
width = None  # type: float of the micro-canonical window
output_dir = None  # a folder to save the figures in
# %%
import matplotlib.pyplot as plt
import numpy as np

import qmclib
from qmclib import explorers, inputs, plots
from qmclib.report import Report, verdict
from qmclib.subsystem import variance

plots.use_style()
report = Report(output_dir)
spectrum, subsystem = inputs.system(system_file, column, degeneracy_column, dims, keep)
levels = spectrum.energies
spectrum
# %%
given = {"temperature": temperature} if energy is None else {"energy": energy}
canonical = qmclib.CanonicalEnsemble(spectrum, **given)
qmc = inputs.matching_qmc(canonical)
default_width = max(np.ptp(levels) / 10, 2 * abs(levels - qmc.energy).min())
window = qmclib.MicrocanonicalEnsemble(
    spectrum, qmc.energy, default_width if width is None else width
)
ensembles = {"microcanonical": window, "canonical": canonical, "qmc": qmc}
canonical
# %%
figure, ax = plt.subplots(figsize=(5.6, 3.4))
plots.ensembles_compared(ax, ensembles, log=True)
ax.axvline(qmc.energy, color="black", lw=0.6, zorder=0)
report.figure("your_occupations", "Three ensembles at one average energy (the line).", figure)
# %%
columns = {"E_k": levels, "degeneracy": spectrum.degeneracies}
columns |= {kind: ensemble.occupations() for kind, ensemble in ensembles.items()}
report.table("your_levels", "Occupations in the three ensembles.", columns)
# %%
critical = spectrum.condensation_energy()
ground = {kind: each.occupations()[levels == levels[0]].sum() for kind, each in ensembles.items()}
side = "below" if qmc.energy < critical else "above"
print(f"E_av = {qmc.energy:z.6g} is {side} E_c = {critical:.6g}.")
print(f"The lowest level holds {ground['qmc']:.5g} (QMC) or {ground['canonical']:.5g} (canonical).")
report.numbers(
    average_energy=qmc.energy,
    canonical_temperature=canonical.temperature,
    condensation_energy=critical,
    ground_occupation=ground["qmc"],
)
# %%
explorers.ensembles(spectrum)
# %%
if subsystem:
    rho = {kind: subsystem.populations(ensemble) for kind, ensemble in ensembles.items()}
    energies = np.linspace(levels[0], levels.mean(), 49)
    scans = dict(zip(("qmc", "canonical"), subsystem.scan(energies), strict=True))

    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(7.4, 2.7))
    for kind, scan in scans.items():
        plots.points(left, subsystem.energies, rho[kind], kind)
        plots.line(middle, subsystem.energy(scan), subsystem.variance(scan), kind)
        plots.line(right, energies, subsystem.energy(scan), kind)
    left.set(xlabel=r"$E_\alpha$", ylabel=r"$\rho_{\alpha\alpha}$", yscale="log")
    left.set_ylim(np.clip(left.dataLim.y0 / 3, 1e-12, 0.03), 1.5)
    middle.set(xlabel=r"$\bar E_\rho$", ylabel=r"$(\Delta E_\rho)^2$")
    right.set(xlabel=r"$E_\mathrm{av}$", ylabel=r"$\bar E_\rho$")
    plots.letter(figure.axes)
    plots.legend_above(figure)
    report.figure("your_signatures", "The subsystem's populations, variance and energy.", figure)
else:
    print("There is no subsystem: give a Hamiltonian and its dims.")
# %%
columns = {"ensemble": list(ensembles)}
columns["whole variance"] = [variance(levels, each.occupations()) for each in ensembles.values()]
if subsystem:
    columns["subsystem energy"] = [subsystem.energy(row) for row in rho.values()]
    columns["subsystem variance"] = [subsystem.variance(row) for row in rho.values()]
    report.numbers(
        subsystem_energy_qmc=subsystem.energy(rho["qmc"]),
        subsystem_energy_canonical=subsystem.energy(rho["canonical"]),
        subsystem_variance_qmc=subsystem.variance(rho["qmc"]),
        subsystem_variance_canonical=subsystem.variance(rho["canonical"]),
    )
report.table("your_moments", "What a measurement would find in each ensemble.", columns)
# %%
_, thermal, broad = columns["whole variance"]
computed = f"{broad:.5g} against {thermal:.5g}"
rows = [("The whole system's variance, QMC", "larger", computed, verdict(broad > thermal))]
if subsystem:
    excess = subsystem.variance_excess(qmc.energy)
    computed = f"{excess:+z.2%}" if np.isfinite(excess) else "no thermal state has this energy"
    rows.append(
        ("The subsystem's, at equal subsystem energy", "larger", computed, verdict(excess > 1e-9))
    )
    _, thermal, ours = columns["subsystem energy"]
    computed = f"{ours:.5g} against {thermal:.5g}"
    apart = abs(ours - thermal) > 1e-9 * np.ptp(levels)
    rows.append(("The subsystem's energy, QMC", "not the canonical one", computed, verdict(apart)))
report.statements(*rows)
# %%
system = qmclib.System(np.diag([0.0, 1.0, 2.5, 3.5]), dims=(2, 2))  # or sparse, or a QuTiP Qobj
qmc = qmclib.QMCEnsemble(system.spectrum, energy=0.8)
rho = system.reduced_density_matrix(qmc, keep=[0])
states = system.random_states(qmc, 100, rng=1)
