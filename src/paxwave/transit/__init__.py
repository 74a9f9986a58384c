"""Transit data: GTFS, GTFS-Realtime, traces and TIDES, and buses followed along their shapes."""
