"""A marker tracker that runs on a camera or computer of its own, and sends poses as text."""
