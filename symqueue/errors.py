"""The errors that symqueue raises on purpose."""


class SymqueueError(Exception):
    """Base of every error that the package raises on purpose."""


class DomainError(SymqueueError, ValueError):
    """A value breaks a rule of the mathematics: a negative rate, an unstable queue, a division by zero."""


class UnsupportedError(SymqueueError):
    """The request makes sense, but symqueue has no method for it."""


class UndecidedError(SymqueueError):
    """The result depends on a fact, such as a sign, that could be neither shown nor ruled out."""


class LimitError(SymqueueError):
    """The request is beyond a stated limit of size or order."""


class OutOfTime(UndecidedError):
    """The time allowed for a computation ran out."""


class AccuracyWarning(UserWarning):
    """A number is returned that may be less accurate than documented; the message gives the estimate."""
