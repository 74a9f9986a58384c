"""`python -m paxwave_cli` is `paxwave`."""

from paxwave_cli.main import main

main()
