"""Why the service will not do what it was asked, each with its HTTP status."""

from spata.errors import SpataError


class Refusal(SpataError):
    status = 400


class Unauthenticated(Refusal):
    status = 401


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    """Also what another user's things raise, so that nobody learns that they exist."""

    status = 404


class Stalled(Refusal):
    status = 408


class Conflict(Refusal):
    status = 409


class TooLarge(Refusal):
    status = 413


class Invalid(Refusal):
    status = 422


class Busy(Refusal):
    status = 423


class TooManyFailures(Refusal):
    status = 429

    def __init__(self, retry_seconds: int) -> None:
        super().__init__(f"Too many failed sign-ins. Try again in {retry_seconds} seconds.")
        self.retry_seconds = retry_seconds


class ChecksumMismatch(Refusal):
    status = 460  # from the tus protocol


class DiskFull(Refusal):
    status = 507

    def __init__(self) -> None:
        super().__init__("The server's disk is full. Retry once an administrator has made room.")
