import tomllib
from importlib import resources


def example(name, **changes):
    """The keys of the file that `loadworth settle NAME --example` prints."""
    text = resources.files("loadworth.settle").joinpath("examples", f"{name}.toml").read_text("utf-8")
    return {key: value for key, value in (tomllib.loads(text) | changes).items() if value is not None}
