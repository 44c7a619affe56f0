"""What Dagster loads: the pipeline on the home that `LOADWORTH_HOME` names."""

from loadworth.orchestration.home import Home
from loadworth.orchestration.pipeline import definitions

defs = definitions(Home.at())
