"""The few exceptions. Each message is one line that names the place and the cause."""


class SeedsearchError(Exception):
    """The base of every error that seedsearch raises on purpose."""


class InputError(SeedsearchError, ValueError):
    """A file, sequence or database cannot be used. The command line exits with 1."""


class OptionError(SeedsearchError, ValueError):
    """An option has a wrong value or contradicts another. The command line exits with 2."""


class ResourceError(SeedsearchError, RuntimeError):
    """A failure of memory, the disk or a cluster. The command line exits with 1."""


class SeedsearchWarning(UserWarning):
    """A notice: the run goes on, but the user should know."""
