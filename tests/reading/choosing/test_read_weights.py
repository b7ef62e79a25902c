"""Densities of states: counts, their logarithms, and what is asked about them."""

import json
import math

import numpy as np
import pytest
from reading_helpers import assert_levels, assert_refused, cases, saved, written

from qmclib.reading import read_described, read_spectrum

ENERGIES, COUNTS = [-8, 0, 8], [2, 12, 2]


def table(name, values, energies=ENERGIES, separator=","):
    rows = zip(["E", *energies], [name, *values], strict=True)
    return "".join(f"{e}{separator}{g}\n" for e, g in rows)


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize(
    ("names", "values"),
    [
        (["dos", "DOS(E)", "Omega", "Ω(E)", "$\\Omega$", "N(E)", "rho", "g(E)", "g_E"], COUNTS),
        (["g", "dos"], ["2.0e0", "1.2D+01", "1.9999999999999998"]),
        (["lng", "ln_g", "ln g", "ln(g)", "ln[g(E)]", "ln Ω", "lnDOS", "log g"], np.log(COUNTS)),
        (["ln g", "logdos", "log_dos"], np.log(COUNTS).round(3)),
        (["log10(g)", "lg g", "log_10 g", "log₁₀ g", "log g"], np.log10(COUNTS).round(5)),
        (["log2_g", "log(Omega)"], np.log2(COUNTS)),
    ],
)
def test_named_weights(tmp_path, names, values, separator):
    for name in names:
        path = saved(tmp_path, table(name, values, separator=separator))
        assert_levels(read_spectrum(path), ENERGIES, COUNTS)


LOGS = np.log(COUNTS)
BINS = [-12, -8, -4, 0, 4, 8]


def binned(empty, values):
    return [empty, values[0], empty, values[1], empty, values[2]]


@cases(
    {
        "no states": (table("g", binned(0, COUNTS), BINS), {}),
        "logarithm of none": (table("ln g", binned("-inf", LOGS), BINS), {}),
        "unvisited": (table("ln g", binned(0, LOGS + 5e3), BINS), {"ground_degeneracy": 2}),
        "unvisited, shifted": (table("ln g", binned(-5e3, LOGS), BINS), {"ground_degeneracy": 2}),
        "zero at the ground": (
            table("ln g", binned(0, LOGS - LOGS[0])[1:], BINS[1:]),
            {"ground_degeneracy": 2},
        ),
        "fractions": (table("rho", [0.125, 0.75, 0.125]), {"ground_degeneracy": 2}),
        "logarithms under a plain name": (table("g", LOGS), {"log_base": "e"}),
        "base and zero": (
            table("log g", np.log10(COUNTS) - 7.3),
            {"log_base": "10", "ground_degeneracy": 2.0},
        ),
        "entropy": (table("S(E)", LOGS), {"degeneracy_column": "S(E)"}),
        "no header": (
            written(np.savetxt, np.c_[ENERGIES, np.log2(COUNTS)]),
            {"column": 0, "degeneracy_column": 1, "log_base": 2},
        ),
        "beside a histogram": ("E lng H\n-8 0.6931 99\n0 2.4849 103\n8 0.6931 98\n", {}),
        "npz": (written(np.savez, energy=ENERGIES, logdos=LOGS), {}),
        "JSON": (json.dumps({"E": ENERGIES, "ln g": LOGS.tolist()}), {}),
        "JSON counts": (json.dumps({"N(E)": COUNTS, "E": ENERGIES}), {}),
    }
)
def test_layouts_and_options(tmp_path, case):
    assert_levels(read_spectrum(saved(tmp_path, case[0]), **case[1]), ENERGIES, COUNTS)


@cases(
    {
        "arbitrary zero": (table("ln g", LOGS + 5e3), {}, "arbitrary zero", "ground_degeneracy"),
        "small offset": (table("ln g", LOGS + 7.3), {}, "arbitrary zero"),
        "shares": (table("ln g", LOGS - math.log(16)), {}, "arbitrary zero"),
        "base given": (table("g", LOGS + 50), {"log_base": "e"}, "arbitrary zero"),
        "two bases fit": (table("log g", [0, 1, 2]), {}, "log_base"),
        "no base fits": (table("log g", LOGS + 0.1), {"ground_degeneracy": 2}, "log_base"),
        "fractions": (table("dos", [0.125, 0.75, 0.125]), {}, "line 2", "ground_degeneracy"),
        "scaled logarithms": (table("dos", LOGS), {"ground_degeneracy": 2}, "log_base"),
        "two weights": ("E,dos,rho\n0,1,2\n1,3,4\n", {}, "degeneracy_column=1"),
        "all zero": (table("g", [0, 0, 0]), {}, "no level"),
        "nan": (table("ln g", [0.6931, "nan", 0.6931]), {}, "line 3"),
        "nothing to apply to": ("0.5\n1.5\n", {"log_base": 10}, "degeneracy_column"),
        "bad base": (table("g", COUNTS), {"log_base": "ten"}, "log_base must be"),
        "bad ground": (table("g", COUNTS), {"ground_degeneracy": 0.5}, "must be an integer"),
    }
)
def test_asked(tmp_path, case):
    assert_refused(saved(tmp_path, case[0]), case[2:], **case[1])


def test_counts_beyond_floats(tmp_path):
    cells = [2, "1.8e19", 3**700, "2.5D+400", "1" + "0" * 5000]
    spectrum = read_spectrum(saved(tmp_path, table("dos", cells, range(5))))
    assert spectrum.degeneracies.tolist() == [2, 18 * 10**18, 3**700, 25 * 10**399, 10**5000]


def test_the_description_says_how_weights_were_understood(tmp_path):
    path = saved(tmp_path, table("logdos", LOGS))
    assert read_described(path).description == (
        "3 levels (16 states) from column 'E', "
        "degeneracies from column 'logdos' as logarithms to base e"
    )


def test_a_zero_that_may_be_an_empty_bin_is_flagged(tmp_path):
    with pytest.warns(UserWarning, match="empty bin"):
        spectrum = read_spectrum(saved(tmp_path, table("ln g", np.log([3, 1, 3]))))
    assert_levels(spectrum, ENERGIES, [3, 1, 3])


def test_frequencies_named_omega_are_levels(tmp_path):
    assert_levels(read_spectrum(saved(tmp_path, "n,omega\n1,0.5\n2,1.5\n")), [0.5, 1.5])


@pytest.mark.parametrize("name", ["g", "dos", "ln g"])
def test_an_empty_column_of_weights_is_not_passed_over(tmp_path, name):
    assert_refused(saved(tmp_path, f"E,{name}\n-8,\n0,\n8,\n"), ["line 2", repr(name)])
