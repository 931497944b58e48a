"""The water sampler's controller, over an XBee or a wire."""
