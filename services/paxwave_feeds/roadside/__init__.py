"""Requests for priority from vehicles, as roadside units pass them on."""
