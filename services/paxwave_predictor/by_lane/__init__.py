"""Estimation lane by lane: each vehicle is followed from loop to loop, and each bus from fix to fix."""
