from pipeline import Family, Plane


def test_a_family_shows_each_formula_as_typed():
    family = Family(
        left="k*y", right="k*y - gap", cut="1/k", variable="y", conditions=["k > 1", "k <= 2"],
        definitions={"gap": 1},
    )  # fmt: skip
    assert repr(family).splitlines() == [
        "Family custom of k",
        "  left         k*y",
        "  right        k*y - gap",
        "  cut          1/k",
        "  domain       y in [0, 1]",
        "  definitions  gap = 1",
        "  conditions   k > 1",
        "               k <= 2",
    ]
    assert "beta*x + alpha" in repr(Plane("beta", mesh=2).family)


def test_text_stays_text_and_a_function_shows_its_source():
    def tent(x, k):
        return k * x if x < 0.5 else k * (1 - x)

    page = Family(map=tent, name="<img src=x>", conditions=["k < 2"])._repr_html_()
    assert "<img" not in page and "&lt;img src=x&gt;" in page
    assert "k * x if x &lt; 0.5" in page and "k &lt; 2" in page
