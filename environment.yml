# From this folder: conda env create --file environment.yml
name: lorenz-sweep
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  # pyproject.toml is the one list of dependencies.
  - pip:
      - .
