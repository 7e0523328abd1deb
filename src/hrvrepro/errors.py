"""Errors whose message is meant for the user: what went wrong, where, and what to change."""


class HrvreproError(Exception):
    """The command line prints this message alone, with no traceback."""


class InputError(HrvreproError, ValueError):
    """A file, setting or array that cannot be used as given. It is a ValueError.

    Examples
    --------
    >>> import hrvrepro
    >>> try:
    ...     hrvrepro.read("absent.csv")
    ... except hrvrepro.InputError as error:
    ...     print(error)
    absent.csv: no such file.
    """
