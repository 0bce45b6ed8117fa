"""Whether the reference diameter and the friction law fit the pipe. See docs/method/checks.md.

A fitted roughness also takes in whatever the pigs leave behind. One viscosity for a changing oil takes about
a year to show, and until then may be named as a wrong bore or meter.
"""
