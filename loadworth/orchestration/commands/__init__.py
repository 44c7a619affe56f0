"""What each command does. `cli` imports these only when one runs, so that `--help` stays quick."""
