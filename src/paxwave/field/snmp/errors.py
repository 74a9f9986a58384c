"""What can go wrong between Paxwave and a controller."""


class ControllerError(Exception):
    """A controller did not answer, or not as asked. The message holds no secret."""


class RefusedError(ControllerError):
    """It answered with an error."""


class StrayError(Exception):
    """A datagram is not a sound reply to the request. It is passed over, and the wait goes on."""
