"""All 14 figures of the paper, at its mesh sizes."""

from workflows.paper import (
    fig01_example_maps,
    fig02_transitivity_triangle,
    fig03_invariant_densities,
    fig04_both_tests_triangle,
    fig05_difference_triangle,
    fig06_plcnv_function,
    fig07_cnv_maps,
    fig08_plcnv_transitivity,
    fig09_nlcnv_transitivity,
    fig10_plcnv_leo,
    fig11_nlcnv_leo,
    fig12_time_series,
    fig13_both_tests_nlcnv,
    fig14_difference_nlcnv,
)

study = [
    fig01_example_maps.study,
    fig02_transitivity_triangle.study,
    fig03_invariant_densities.study,
    fig04_both_tests_triangle.study,
    fig05_difference_triangle.study,
    fig06_plcnv_function.study,
    fig07_cnv_maps.study,
    fig08_plcnv_transitivity.study,
    fig09_nlcnv_transitivity.study,
    fig10_plcnv_leo.study,
    fig11_nlcnv_leo.study,
    fig12_time_series.study,
    fig13_both_tests_nlcnv.study,
    fig14_difference_nlcnv.study,
]
