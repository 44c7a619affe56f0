"""How the pipeline tells whoever runs it what it is doing."""


class Progress:
    """This one tells nobody: in the UI, Dagster's own log shows the steps."""

    def begin(self, task: str) -> None:
        pass

    def advance(self, done: int, total: int) -> None:
        pass
