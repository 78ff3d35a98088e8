"""Failures that a caller can act on."""


class InputError(ValueError):
    """The input is wrong. The message says where, what was found and what to do."""


class UnknownMethodError(InputError):
    """No policy or method has this name."""


class InfeasibleError(InputError):
    """The input is well formed but asks for the impossible."""


class TooLargeError(InputError):
    """The input is past a stated size limit."""


class PluginError(InputError):
    """A user's plug-in failed to load, raised an error, or gave a wrong answer.

    It is a `ValueError`, and its message names the plug-in.
    """


class PlanRejectedError(RuntimeError):
    """A plan failed its independent check."""


class RestartNeededError(RuntimeError):
    """A node has put its files right, and must start again to use them."""
