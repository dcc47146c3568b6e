"""What goes wrong, in the command's words."""


class Error(RuntimeError):
    """A job gave no result. An infeasible plan is a result, with that `status`."""


class InputError(Error, ValueError):
    """A case, a log or an option is wrong. The command would exit with 2."""


class CasterWarning(UserWarning):
    """A doubt about the input that the command would print."""
