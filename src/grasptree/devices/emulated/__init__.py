"""Emulators that speak the real drivers' protocols, with readings from simulated devices."""
