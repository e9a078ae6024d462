"""The one exception that means "the user's input is wrong"."""


class InputError(ValueError):
    """Bad input, as one line: `file: field: cause`. The command line turns it into exit 2."""

    def __init__(self, *parts: object) -> None:
        super().__init__(": ".join(" ".join(str(part).split()) for part in parts if part))
