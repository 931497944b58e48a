"""The core of a node. It knows no particular mission, vehicle or device."""
