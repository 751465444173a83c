"""The error that users are meant to see."""


class InputError(ValueError):
    """The image or a setting cannot be used. The message is one sentence that says what to change."""
