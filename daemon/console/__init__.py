"""The page that shows and commands a node. It is a process of its own, on the control API."""
