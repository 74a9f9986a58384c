"""The horizon method: each signal plans the next minute every second, beside its neighbours."""
