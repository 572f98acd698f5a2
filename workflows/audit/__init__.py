"""The paper's tests and conjectures, set against proved verdicts."""

from workflows.audit import audit1_lenses, audit2_errors, audit3_settings, audit4_conjectures

study = [audit1_lenses.study, *audit2_errors.study, audit3_settings.study, audit4_conjectures.study]
