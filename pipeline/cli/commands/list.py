"""List the built-in studies, families and tests."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(arguments: argparse.Namespace) -> int:
    from dataclasses import asdict

    from pipeline.cli.workflows import short_name, summary, workflow_modules
    from pipeline.kernels.registry import ALL_TEST_NAMES, make_test
    from pipeline.maps.builtin import CNV_NAMES, FAMILY_NAMES, family_named

    def parameters(family: str) -> str:
        other_pair = "; or alpha, beta in place of b, c" if family in CNV_NAMES else ""
        return (", ".join(family_named(family).parameters) or "none") + other_pair

    def settings(test: str) -> str:
        return ", ".join(f"{key} = {value}" for key, value in asdict(make_test(test)).items())

    modules = workflow_modules()
    sections = {
        "Studies": {short_name(name, modules): summary(modules[name]) for name in modules},
        "Families, with their parameters": {name: parameters(name) for name in FAMILY_NAMES},
        "Tests, with their default settings": {name: settings(name) for name in ALL_TEST_NAMES},
    }
    width = max(len(name) for rows in sections.values() for name in rows)
    blocks = [
        "\n".join([heading, *(f"  {name:{width}}  {about}" for name, about in rows.items())])
        for heading, rows in sections.items()
    ]
    print("\n\n".join(blocks))
    return 0
