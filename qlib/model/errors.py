"""What goes wrong with a model. Every message names the cause and the way out."""


class ModelError(ValueError):
    """A network, or a question about one, that has no answer as it stands."""


class UnstableError(ModelError):
    """A queue grows without end, so there is no steady state."""


class DeadlockError(ModelError):
    """Full stations wait for one another, and their customers never move again."""


class TooLargeError(ModelError):
    """The work asked for is past a stated limit."""
