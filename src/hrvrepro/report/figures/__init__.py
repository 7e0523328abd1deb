"""Panels that studies share. `hrvrepro.report.figures.<study>` is that study's own figures.py."""

from hrvrepro.studies.loading import serve

serve(__name__, with_figures=True)
