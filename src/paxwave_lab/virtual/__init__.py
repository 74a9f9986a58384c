"""A virtual NEMA controller that speaks NTCIP. It is written from the MIBs, and shares nothing with the driver."""
