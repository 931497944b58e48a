"""The water sampler: its tube, its rangers and its rack of vials."""
