"""GET and SET over SNMP v1, v2c and v3.

The same few requests repeat for ever. A general library spends milliseconds on encoding and parsing each of them, so
this package encodes each once, and parses only what has changed in a reply.
"""

from paxwave.field.snmp.client import Client, Manager
from paxwave.field.snmp.errors import ControllerError, RefusedError

__all__ = ["Client", "ControllerError", "Manager", "RefusedError"]
