"""Geotagged photos, and the mosaics and point clouds that are made of them."""
