"""What all notebooks share: papers, settings, cohorts, statistics, verdicts and conclusions.

`hrvrepro.studies.<study>` is the definitions of that study's notebook, as a module.
"""

from hrvrepro.studies.loading import serve

serve(__name__)
