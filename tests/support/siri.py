"""SIRI messages about the made-up agency's route 7."""

from support.transit import degrees

NOW = "2022-06-01T08:05:00-07:00"


def elements(**parts):
    return "".join(f"<{tag}>{text}</{tag}>" for tag, text in parts.items() if text is not None)


def activity(east_m=400, at=NOW, **more):
    latitude, longitude = degrees(east_m)
    usual = {"VehicleLocation": elements(Longitude=f"{longitude:.6f}", Latitude=f"{latitude:.6f}"), "VehicleRef": "bus"}
    return elements(VehicleActivity=elements(RecordedAtTime=at, MonitoredVehicleJourney=elements(**usual | more)))


def framed(trip_id, day="2022-06-01"):
    return {"FramedVehicleJourneyRef": elements(DataFrameRef=day, DatedVehicleJourneyRef=trip_id)}


def siri(body):
    return f'<?xml version="1.0"?>\n<Siri xmlns="http://www.siri.org.uk/siri" version="2.0">{body}</Siri>'.encode()


def delivery(*parts, at=NOW):
    monitoring = elements(
        ResponseTimestamp=at, ResponseMessageIdentifier="m1", VehicleMonitoringDelivery="".join(parts)
    )
    return siri(elements(ServiceDelivery=monitoring))
