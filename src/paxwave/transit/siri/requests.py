"""What Paxwave sends to a producer. The order of the elements is the schema's."""

from datetime import UTC, datetime
from uuid import uuid4
from xml.sax.saxutils import escape

NAMESPACE = "http://www.siri.org.uk/siri"
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
HEADERS = {"Content-Type": "application/xml"}
SOAP_HEADERS = {"Content-Type": "text/xml; charset=utf-8", "SOAPAction": '"GetVehicleMonitoring"'}


def service_request(requestor: str, now_s: float) -> bytes:
    return _siri(f"<ServiceRequest>{_sender(requestor, now_s)}{_all_vehicles(now_s)}</ServiceRequest>")


def soap_request(requestor: str, now_s: float) -> bytes:
    """In SIRI's WSDL the call's own parts have no namespace, and what they hold has SIRI's."""
    return (
        f'{DECLARATION}<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/"><soap:Body>'
        f'<wsdl:GetVehicleMonitoring xmlns:wsdl="http://wsdl.siri.org.uk" xmlns:siri="{NAMESPACE}">'
        f"<ServiceRequestInfo>{_sender(requestor, now_s, 'siri:')}</ServiceRequestInfo>"
        f'<Request version="2.0">{_element("siri:RequestTimestamp", _stamp(now_s))}</Request><RequestExtension/>'
        "</wsdl:GetVehicleMonitoring></soap:Body></soap:Envelope>"
    ).encode()


def subscription_request(
    requestor: str, now_s: float, subscription_id: str, address: str, until_s: float, heartbeat_s: int
) -> bytes:
    return _siri(
        f"<SubscriptionRequest>{_sender(requestor, now_s)}{_element('ConsumerAddress', address)}"
        f"<SubscriptionContext><HeartbeatInterval>PT{heartbeat_s}S</HeartbeatInterval></SubscriptionContext>"
        f"<VehicleMonitoringSubscriptionRequest>{_element('SubscriberRef', requestor)}"
        f"{_element('SubscriptionIdentifier', subscription_id)}{_element('InitialTerminationTime', _stamp(until_s))}"
        f"{_all_vehicles(now_s)}</VehicleMonitoringSubscriptionRequest></SubscriptionRequest>"
    )


def acknowledgement(message_id: str, now_s: float) -> bytes:
    answered = _element("RequestMessageRef", message_id[:200]) if message_id.isprintable() and message_id else ""
    return _siri(
        f"<DataReceivedAcknowledgement>{_element('ResponseTimestamp', _stamp(now_s))}"
        f"<ConsumerRef>paxwave</ConsumerRef>{answered}<Status>true</Status></DataReceivedAcknowledgement>"
    )


def _siri(body: str) -> bytes:
    return f'{DECLARATION}<Siri xmlns="{NAMESPACE}" version="2.0">{body}</Siri>'.encode()


def _sender(requestor: str, now_s: float, prefix: str = "") -> str:
    parts = {"RequestTimestamp": _stamp(now_s), "RequestorRef": requestor, "MessageIdentifier": str(uuid4())}
    return "".join(_element(prefix + tag, text) for tag, text in parts.items())


def _all_vehicles(now_s: float) -> str:
    stamp = _element("RequestTimestamp", _stamp(now_s))
    return f'<VehicleMonitoringRequest version="2.0">{stamp}</VehicleMonitoringRequest>'


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def _stamp(time_s: float) -> str:
    return datetime.fromtimestamp(time_s, UTC).isoformat(timespec="seconds")
