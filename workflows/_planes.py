"""The paper's parameter planes. Workflows that use the same study share its store."""

from pipeline import Plane, Study

BOTH_TESTS = ("transitivity", "leo")

PLCNV = {"m0": 0.864, "a": 0.2, "d": 0.4}
NLCNV = {"a": 0.2, "d": 0.4}
NEURON = {"mu": 0.5, "a": 0.1, "d": 0.37}


def _cnv(name: str, title: str, family: str, **fixed: float) -> Study:
    return Study(name + "_{mesh}", Plane(family, fixed=fixed, mesh=600), BOTH_TESTS, title)


triangle_800 = Study("beta_{mesh}", Plane("beta", mesh=800), "transitivity", "β-transformations")
triangle_500 = Study("beta_{mesh}", Plane("beta", mesh=500), BOTH_TESTS, "β-transformations")
triangle_600 = Study("beta_{mesh}", Plane("beta", mesh=600), BOTH_TESTS, "β-transformations")

plcnv_gentle = _cnv("plcnv_m1_0.25", "plCNV, m₁ = 0.25", "plcnv", m1=0.25, **PLCNV)
plcnv_steep = _cnv("plcnv_m1_0.65", "plCNV, m₁ = 0.65", "plcnv", m1=0.65, **PLCNV)
nlcnv_mu_1 = _cnv("nlcnv_mu_1", "nlCNV, μ = 1", "nlcnv", mu=1, **NLCNV)
nlcnv_mu_2 = _cnv("nlcnv_mu_2", "nlCNV, μ = 2", "nlcnv", mu=2, **NLCNV)
nlcnv_mu_half = _cnv("nlcnv_mu_0.5", "nlCNV, μ = 0.5", "nlcnv", **NEURON)

# Each plane once, at mesh 600, with both tests.
PLANES = (triangle_600, plcnv_gentle, plcnv_steep, nlcnv_mu_1, nlcnv_mu_2, nlcnv_mu_half)
