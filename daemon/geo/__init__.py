"""Places on Earth: local frames, areas, routes and the files that hold them."""
