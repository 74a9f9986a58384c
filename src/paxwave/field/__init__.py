"""What the feeds service and the gateway share: the field file, and NTCIP over SNMP."""
