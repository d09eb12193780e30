"""`python -m solar_dsl` is the `solar-dsl` command."""

from solar_dsl.cli import main

main()
